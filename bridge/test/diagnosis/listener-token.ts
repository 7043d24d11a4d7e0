import { createHmac } from 'node:crypto';
import { SignJWT } from 'jose';
import { SECRET } from '../support/index.ts';

/** What the shim's listener sends with a report. */
export function listenerToken(dagId: string, secret = SECRET): Promise<string> {
  return new SignJWT({ sub: dagId })
    .setProtectedHeader({ alg: 'HS256' })
    .setIssuer('airflow-watcher-shim')
    .setAudience('airflow-watcher-task-errors')
    .setExpirationTime('60s')
    .sign(createHmac('sha256', secret).update('airflow-watcher identity v1').digest());
}

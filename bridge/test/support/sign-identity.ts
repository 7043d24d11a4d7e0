import { createHmac } from 'node:crypto';
import { type JWTPayload, SignJWT } from 'jose';

/** Signs as the shim does, without the bridge's code, so that the two are checked against each other. */
export function signIdentity(secret: string, claims: JWTPayload): Promise<string> {
  const key = createHmac('sha256', secret).update('airflow-watcher identity v1').digest();
  const iat = Math.floor(Date.now() / 1000);
  const standard = { iss: 'airflow-watcher-shim', aud: 'airflow-watcher-bridge', iat, exp: iat + 60 };
  return new SignJWT({ ...standard, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(key);
}

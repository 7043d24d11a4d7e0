import { ANONYMOUS, type Authenticator } from './authenticator.ts';
import { IdentityVerifier } from './identity.ts';
import { Scope } from './scope.ts';

const AUDIENCE = 'airflow-watcher-task-errors';
const PATH = '/task-errors';

/** Also admits the shim's listener, to its one route and for the one DAG that its token names. */
export function orListener(others: Authenticator, secrets: readonly string[]): Authenticator {
  const verifier = new IdentityVerifier(secrets, AUDIENCE);
  return async (headers, path) => {
    const token = path === PATH ? /^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1] : undefined;
    const claims = token && (await verifier.verify(token).catch(() => null));
    if (!claims) return others(headers, path);
    return { ...ANONYMOUS, kind: 'key', name: 'listener', scope: Scope.of([claims.sub]), rights: new Set(['ingest']) };
  };
}

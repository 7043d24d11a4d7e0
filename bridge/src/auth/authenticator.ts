import type { IncomingHttpHeaders } from 'node:http';
import type { ApiKeys } from './api-keys.ts';
import type { Caller } from './caller.ts';
import type { GatewayIdentity } from './gateway-identity.ts';
import { Scope } from './scope.ts';
import type { UserAccess } from './user-access.ts';

/** Null when the request has no credentials that hold. `path` is that of the API route, where there is one. */
export type Authenticator = (headers: IncomingHttpHeaders, path?: string) => Caller | null | Promise<Caller | null>;

export const IDENTITY_HEADER = 'x-watcher-identity';

/** Sees every DAG and may change nothing. */
export const ANONYMOUS: Caller = {
  kind: 'anonymous',
  name: 'anonymous',
  scope: Scope.all,
  editScope: Scope.none,
  isAdmin: false,
  canReadLogs: false,
  rights: new Set(),
  isResolved: true,
};

export const refuseEveryone: Authenticator = () => null;
export const admitEveryone: Authenticator = () => ANONYMOUS;

export function byApiKey(keys: ApiKeys): Authenticator {
  return (headers) => {
    const bearer = /^bearer\s+(.+)$/i.exec(headers.authorization ?? '')?.[1];
    return keys.callerFor(bearer) ?? keys.callerFor(headers['x-api-key']?.toString());
  };
}

export function byShimHeader(users: UserAccess): Authenticator {
  return (headers) => {
    const token = headers[IDENTITY_HEADER];
    return typeof token === 'string' && token ? users.callerFor(token) : null;
  };
}

/** Browsers reach the gateway directly, so it never believes the identity header. */
export function byAirflowLogin(users: UserAccess, gateway: GatewayIdentity): Authenticator {
  return async ({ cookie, authorization }) => {
    const token = await gateway.tokenFor({ cookie, authorization });
    return token === null ? null : users.callerFor(token);
  };
}

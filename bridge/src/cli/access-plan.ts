import { PermissionReader } from '../airflow/permissions.ts';
import { ApiKeys } from '../auth/api-keys.ts';
import {
  type Authenticator,
  admitEveryone,
  byAirflowLogin,
  byApiKey,
  byShimHeader,
  refuseEveryone,
} from '../auth/authenticator.ts';
import { GatewayIdentity } from '../auth/gateway-identity.ts';
import { IdentityVerifier } from '../auth/identity.ts';
import { orListener } from '../auth/listener.ts';
import { UserAccess } from '../auth/user-access.ts';
import type { Services } from '../features/common/services.ts';
import type { HttpOptions } from '../http/server.ts';

/** `serve` is the whole bridge; `api` leaves out the pages and `/api/watcher`. */
export type Mode = 'serve' | 'api';

const LOOPBACK = /^(127\.\d+\.\d+\.\d+|::1|localhost)$/;

export type AccessPlan = Pick<HttpOptions, 'surfaces' | 'authenticators' | 'gateway'> & { host: string };

/** Decides who is let in on each surface, and so where it is safe to listen. */
export function planAccess(services: Services, mode: Mode): AccessPlan {
  const { config, logger, snapshot } = services;
  const { host } = config.api;
  const keys = new ApiKeys(config.access, snapshot.dags);

  if (mode === 'serve') {
    // With no keys nothing matches. Left open, it would be a way around Airflow's roles.
    if (keys.isEmpty) logger.info('/api/v1 stays closed until AIRFLOW_WATCHER_API_KEYS is set');
    const gateway = gatewayOf(services);
    const authenticators = {
      standalone: orListener(byApiKey(keys), config.access.identitySecrets),
      plugin: loginAuthenticator(services, gateway),
    };
    return { host, surfaces: ['standalone', 'plugin'], authenticators, gateway };
  }

  if (config.api.gatewayTarget)
    logger.warn('AIRFLOW_WATCHER_GATEWAY_TARGET needs "airflow-watcher serve"; it is ignored');
  const standalone = orListener(keys.isEmpty ? admitEveryone : byApiKey(keys), config.access.identitySecrets);
  const authenticators = { standalone, plugin: refuseEveryone };
  return { host: keys.isEmpty ? devModeHost(services) : host, surfaces: ['standalone'], authenticators };
}

function devModeHost({ config, logger }: Services): string {
  const { host, allowAnonymous } = config.api;
  const warning = 'No API keys are set (dev mode): every request may read every DAG';
  if (allowAnonymous || LOOPBACK.test(host)) {
    logger.warn(warning);
    return host;
  }
  logger.warn(
    `${warning}, so the API listens on 127.0.0.1, not ${host}. ` +
      'Set AIRFLOW_WATCHER_API_KEYS, or AIRFLOW_WATCHER_ALLOW_ANONYMOUS=true',
  );
  return '127.0.0.1';
}

function gatewayOf({ config }: Services): AccessPlan['gateway'] {
  if (!config.api.gatewayTarget) return undefined;
  const target = new URL(config.api.gatewayTarget);
  const pathOf = (url: URL) => url.pathname.replace(/\/+$/, '');
  return { target, basePath: pathOf(new URL(config.airflow.baseUrl)) || pathOf(target) };
}

function loginAuthenticator(services: Services, gateway: AccessPlan['gateway']): Authenticator {
  const { config, clock, primaryDatabase } = services;
  const logger = services.logger.child({ logger: 'auth' });
  const { identitySecrets, failOpen } = config.access;
  if (identitySecrets.length === 0) {
    logger.warn(
      "Nobody can sign in: set AIRFLOW_WATCHER_SECRET here and in Airflow, or give the bridge Airflow's secret_key",
    );
    return refuseEveryone;
  }
  const verifier = new IdentityVerifier(identitySecrets);
  const users = new UserAccess({
    verifier,
    permissions: new PermissionReader(primaryDatabase),
    failOpen,
    logger,
    clock,
  });
  if (!gateway) return byShimHeader(users);
  const identityUrl = `${gateway.target.origin}${gateway.basePath}/watcher/identity`;
  return byAirflowLogin(users, new GatewayIdentity(identityUrl, verifier, logger, clock));
}

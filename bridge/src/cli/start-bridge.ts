import type { Config } from '../config/config.ts';
import type { Route } from '../features/common/route.ts';
import type { Services } from '../features/common/services.ts';
import { createFeatures } from '../features/index.ts';
import { listen } from '../http/listen.ts';
import { createHttpServer } from '../http/server.ts';
import { createLogger, type Logger } from '../support/logger.ts';
import type { Clock } from '../support/time.ts';
import { type Mode, planAccess } from './access-plan.ts';
import { openServices } from './services.ts';

export interface BridgeOptions {
  mode: Mode;
  clock?: Clock;
  logger?: Logger;
  /** Leaves the sync to be run by the caller. */
  manualSync?: boolean;
}

export interface RunningBridge {
  url: string;
  services: Services;
  routes: readonly Route[];
  /** Finishes what is under way, then closes everything. Calling it again is harmless. */
  stop(): Promise<void>;
}

export async function startBridge(config: Config, options: BridgeOptions): Promise<RunningBridge> {
  const { mode, clock = Date.now, logger = createLogger(config.log), manualSync = false } = options;
  for (const warning of config.warnings) logger.warn(warning);

  const services = await openServices(config, { logger, clock });
  // Last opened, first closed: requests finish before the features stop, and those before the databases close.
  const closers: (() => void | Promise<void>)[] = [() => services.close()];
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopped ??= closers.reduceRight((before: Promise<void>, close) => before.finally(close), Promise.resolve());
    return stopped;
  };

  try {
    const features = createFeatures(services);
    const { routes, rootRoutes } = features;
    const { host, ...access } = planAccess(services, mode);
    const http = await createHttpServer({ services, routes, rootRoutes, ...access });
    closers.push(() => features.stop(), http.close);
    const url = await listen(http.server, host, config.api.port);
    await features.start();
    if (!manualSync) services.sync.start();
    logger.info(
      `Listening on ${host}, at ${url}${access.gateway ? `, as a gateway to ${access.gateway.target.origin}` : ''}`,
    );
    return { url, services, routes, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

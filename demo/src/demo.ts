import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { airflowHealthUrl, assembleDags, installShim, runInAirflow, startAirflowProcess } from './airflow.ts';
import { type AirflowVersion, ensureAirflowEnv } from './airflow-env.ts';
import { airflowSettings } from './airflow-settings.ts';
import { actionSettings, type BridgeOptions, startBridge } from './bridge.ts';
import { cacheDir, demoDir } from './paths.ts';
import { freePort, requireFreePort } from './ports.ts';
import { startPostgres } from './postgres.ts';
import type { Service } from './service.ts';
import { majorOf, type Site } from './site.ts';
import { monitoringSettings } from './warehouse.ts';

export interface DemoOptions {
  version: AirflowVersion;
  /** The port that a browser opens; the other server takes the next one. Free ports when left out. */
  port?: number;
  gateway?: boolean;
  /** Such as `/team/airflow`. */
  basePath?: string;
  /** False leaves starting it to the caller, with `startBridge`. */
  bridge?: BridgeOptions | false;
  /** Nothing runs on a schedule or an asset; triggered runs still do. */
  quiet?: boolean;
  /** False starts only the web server, so nothing runs at all. */
  scheduler?: boolean;
  history?: boolean;
  extraDagDirs?: string[];
  /** Added to Airflow's environment, over the demo's own. */
  airflowSettings?: Record<string, string>;
  /** Emptied at the start. */
  stateDir?: string;
  onProgress?: (step: string) => void;
  /** Gives up starting, and stops what has started. */
  signal?: AbortSignal;
}

export interface Demo {
  site: Site;
  /** Settles if one of the processes ends by itself. */
  crashed: Promise<Error>;
  stop(): Promise<void>;
}

/** Starts PostgreSQL, Airflow with the shim, and the bridge, on new data. */
export async function startDemo(options: DemoOptions): Promise<Demo> {
  const { version, signal } = options;
  const step = (text: string) => {
    signal?.throwIfAborted();
    options.onProgress?.(text);
  };
  const { frontPort, backPort } = await choosePorts(options.port);
  const stateDir = options.stateDir ?? join(cacheDir, 'demo', String(frontPort));
  await rm(stateDir, { recursive: true, force: true });
  await mkdir(stateDir, { recursive: true });

  step(`Installing Airflow ${version} and the shim`);
  const { binDir, python } = await ensureAirflowEnv(version);
  const shimDir = join(stateDir, 'shim');
  await installShim(python, shimDir);
  const dagsDir = await assembleDags(stateDir, options.extraDagDirs ?? []);

  step('Starting PostgreSQL');
  const postgres = await startPostgres({ dataDir: join(stateDir, 'postgres'), port: await freePort() });
  const services: Service[] = [];
  const stop = async () => {
    await Promise.all(services.map((service) => service.stop()));
    await postgres.stop();
  };

  const { gateway = false, basePath = '', quiet = false, scheduler = true } = options;
  const place = {
    version,
    url: `http://localhost:${frontPort}${basePath}`,
    basePath,
    airflowOrigin: `http://127.0.0.1:${gateway ? backPort : frontPort}`,
    bridgePort: gateway ? frontPort : backPort,
    gateway,
    stateDir,
    databaseUrl: postgres.url('postgres'),
  };
  const env = {
    ...airflowSettings(place, { binDir, dagsDir, shimDir, quiet }),
    AIRFLOW__OPENLINEAGE__DISABLED: String(!scheduler),
    ...options.airflowSettings,
  };
  const site: Site = { ...place, env };

  try {
    await writeFile(join(stateDir, 'site.json'), JSON.stringify(site, null, 2), { mode: 0o600 });
    step("Creating Airflow's tables, the users, the warehouse and the generated history");
    const flags = [
      ...(options.history === false ? ['--no-history'] : []),
      ...(quiet || !scheduler || options.bridge === false ? ['--no-first-loads'] : []),
    ];
    await runInAirflow(site, [python, join(demoDir, 'setup/prepare.py'), ...flags], signal);

    step('Starting Airflow');
    await startWebServer(site, services, signal);

    if (options.bridge !== false) {
      step('Starting the bridge');
      const settings = { ...actionSettings(site), ...monitoringSettings(site), ...options.bridge?.settings };
      services.push(await startBridge(site, { ...options.bridge, settings, signal }));
    }
    // Last, since Airflow 3's tasks need the web server, and the first loads report to the bridge.
    if (scheduler) services.push(startAirflowProcess(site, 'scheduler', '--skip-serve-logs'));
    if (scheduler && majorOf(version) === 3) services.push(startAirflowProcess(site, 'dag-processor'));
    if (!site.env.AIRFLOW__CORE__AUTH_MANAGER?.includes('Simple')) {
      await runInAirflow(site, [join(demoDir, 'setup/show-menu'), String(majorOf(version))], signal);
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return { site, stop, crashed: Promise.race(services.map((service) => service.crashed)) };
}

async function choosePorts(port: number | undefined) {
  if (port === undefined) return { frontPort: await freePort(), backPort: await freePort() };
  await requireFreePort(port);
  await requireFreePort(port + 1);
  return { frontPort: port, backPort: port + 1 };
}

async function startWebServer(site: Site, started: Service[], signal?: AbortSignal): Promise<void> {
  const web = startAirflowProcess(site, majorOf(site.version) === 2 ? 'webserver' : 'api-server');
  started.push(web);
  await web.waitUntilServing(airflowHealthUrl(site), signal);
}

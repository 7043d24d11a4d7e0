import { openAirflowDatabase } from '../../airflow/connection/open-airflow-database.ts';
import type { AirflowDatabase } from '../../airflow/database.ts';
import { detectSchema } from '../../airflow/schema.ts';
import type { Config } from '../../config/config.ts';
import { inspectStore } from '../../store/inspect-store.ts';
import type { DatabaseTarget } from '../../support/database-target.ts';
import { type Clock, SECOND } from '../../support/time.ts';
import { CannotCheck, once, settingsOf } from './check.ts';
import { probe } from './probe.ts';

export interface DoctorOptions {
  airflowUrl?: string;
  bridgeUrl?: string;
  /** Sends a test message to each channel. */
  send?: boolean;
  timeoutSeconds: number;
  clock?: Clock;
}

const withoutFinalSlash = (path: string): string => path.replace(/\/+$/, '');

/** Without a user and a password, since it is printed. */
function plainUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + withoutFinalSlash(pathname);
}

/** What the checks share: the settings that are valid, and each thing that more than one of them asks for. */
export class Examination {
  readonly clock: Clock;
  readonly timeoutMs: number;
  private readonly closers: (() => Promise<void>)[] = [];

  constructor(
    private readonly config: Partial<Config>,
    readonly options: DoctorOptions,
  ) {
    this.clock = options.clock ?? Date.now;
    this.timeoutMs = options.timeoutSeconds * SECOND;
  }

  settings<Name extends keyof Config>(name: Name): Config[Name] {
    return settingsOf(this.config, name);
  }

  openDatabase(target: DatabaseTarget): AirflowDatabase {
    const database = openAirflowDatabase(target, { poolSize: 1, maxOverflow: 0, queryTimeoutMs: this.timeoutMs });
    this.closers.push(() => database.close());
    return database;
  }

  /** Rejects with the database's own error. */
  readonly connect = once(async () => {
    const database = this.openDatabase(this.settings('database').target);
    return { database, columns: await database.listColumns() };
  });

  readonly database = () => this.connect().catch(because("Airflow's database cannot be read"));

  readonly schema = once(async () => detectSchema((await this.database()).database));

  /** Rejects with the store's own error. */
  readonly store = once(async () => {
    const state = await inspectStore(this.settings('store').target, this.timeoutMs);
    if (state.store) this.closers.push(state.store.close);
    return state;
  });

  /** Airflow's web server as the bridge reaches it, with its base path. */
  get airflowUrl(): string {
    if (this.options.airflowUrl) return plainUrl(this.options.airflowUrl);
    const { gatewayTarget } = this.settings('api');
    const { baseUrl } = this.settings('airflow');
    if (!gatewayTarget) return plainUrl(this.config.airflowApi?.url ?? baseUrl);
    const basePath = withoutFinalSlash(new URL(baseUrl).pathname);
    return basePath ? new URL(gatewayTarget).origin + basePath : plainUrl(gatewayTarget);
  }

  get bridgeUrl(): string {
    if (this.options.bridgeUrl) return plainUrl(this.options.bridgeUrl);
    const { host, port } = this.settings('api');
    const address = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
    return `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
  }

  ask(url: string, headers?: Record<string, string>) {
    return probe(url, { headers, timeoutMs: this.timeoutMs, clock: this.clock });
  }

  /** The shim refuses this path to anyone without the secret, in a way that shows that it is there. */
  readonly knockAtShim = once(async () => this.ask(`${this.airflowUrl}/watcher/identity`));

  readonly webServer = () => this.knockAtShim().catch(because("Airflow's web server does not answer"));

  async close(): Promise<void> {
    await Promise.allSettled(this.closers.map((close) => close()));
  }
}

/** For a check that rests on another, whose own result has the cause. */
export const because =
  (reason: string) =>
  (error: unknown): never => {
    throw error instanceof CannotCheck ? error : new CannotCheck(reason);
  };

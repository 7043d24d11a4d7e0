import { airflow } from '../../config/settings/airflow.ts';
import { formatInstant, SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { ServiceHealth } from './summary.schemas.ts';

const CHECK_EVERY_MS = 30 * SECOND;
const TIMEOUT_MS = 5 * SECOND;
const HEALTH_PATHS = { 2: '/health', 3: '/api/v2/monitor/health' };

type Verdict = Pick<ServiceHealth, 'status' | 'detail'>;

/** The default address is a guess that is good enough for links. Checking it would report a sound server as down. */
function addressOf({ config }: Services): string | undefined {
  const setting = airflow.settings.baseUrl;
  const isGuess = setting?.kind === 'variable' && setting.default === config.airflow.baseUrl;
  return config.airflowApi.url ?? config.api.gatewayTarget ?? (isGuess ? undefined : config.airflow.baseUrl);
}

/** Checks Airflow's web server in the background, from the first time that somebody asks about it. */
export class WebserverWatch {
  private readonly stopping = new AbortController();
  private last: ServiceHealth = { name: 'webserver', status: 'unknown', detail: 'Being checked', checkedAt: null };
  private first?: Promise<void>;
  private timer?: NodeJS.Timeout;

  constructor(private readonly services: Services) {}

  /** A request that came through the shim must not wait: it holds one of the few workers that would have to answer. */
  async read({ mayWait }: { mayWait: boolean }): Promise<ServiceHealth> {
    this.timer ??= setInterval(() => void this.check(), CHECK_EVERY_MS).unref();
    this.first ??= this.check();
    if (mayWait) await this.first;
    return this.last;
  }

  stop(): void {
    clearInterval(this.timer);
    this.stopping.abort();
  }

  private async check(): Promise<void> {
    const verdict = await this.probe();
    const checkedAt = verdict.status === 'unknown' ? null : formatInstant(this.services.clock());
    this.last = { name: 'webserver', ...verdict, checkedAt };
  }

  private async probe(): Promise<Verdict> {
    const address = addressOf(this.services);
    const major = this.services.sync.progress.airflowMajor;
    if (!address) return { status: 'unknown', detail: 'Set AIRFLOW_WATCHER_AIRFLOW_API_URL to have it checked' };
    if (major === null) return { status: 'unknown', detail: "Airflow's version is not known yet" };
    try {
      const signal = AbortSignal.any([this.stopping.signal, AbortSignal.timeout(TIMEOUT_MS)]);
      const response = await fetch(address + HEALTH_PATHS[major], { redirect: 'manual', signal });
      await response.body?.cancel();
      if (response.ok) return { status: 'healthy', detail: 'Answering' };
      // Anything below 500 is a proxy's login or a wrong address, which says nothing about the server.
      return {
        status: response.status >= 500 ? 'unhealthy' : 'unknown',
        detail: `Its health check answered ${response.status}`,
      };
    } catch (error) {
      const { name, cause } = error as { name?: string; cause?: { code?: string } };
      return { status: 'unhealthy', detail: `It cannot be reached (${cause?.code ?? name})` };
    }
  }
}

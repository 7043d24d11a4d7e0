import { StatsD } from 'hot-shots';
import { Scope } from '../../auth/scope.ts';
import { messageOf } from '../../support/errors.ts';
import { DAY, SECOND } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import type { Services } from '../common/services.ts';
import { computeGauges, GAUGE_NAMES } from './gauges.ts';

/** Sends the gauges as soon as they are known, and then once a period. */
export class StatsdSender {
  private readonly client: StatsD;
  private timer?: NodeJS.Timeout;
  private sending?: Promise<void>;
  private isFailing = false;
  private isStopped = false;

  constructor(private readonly services: Services) {
    const { statsdHost, statsdPort, statsdPrefix, useDogstatsd, statsdTags = [] } = services.config.metrics;
    this.client = new StatsD({
      host: statsdHost,
      port: statsdPort,
      prefix: `${statsdPrefix}.`,
      globalTags: useDogstatsd ? statsdTags : [],
      // Datadog's variables in the environment would otherwise add tags and fields that plain StatsD cannot read.
      datadog: false,
      includeDataDogTags: false,
      errorHandler: (error) => this.warn(error),
    });
  }

  /** Call it after each poll: the first that allows it starts the rounds. */
  beginWhenReady(): void {
    if (this.timer || !this.maySend()) return;
    const periodMs = Math.max(1, this.services.config.api.cacheTtlSeconds) * SECOND;
    this.timer = setInterval(() => this.sendRound(), periodMs).unref();
    this.sendRound();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.timer);
    await this.sending;
    await new Promise((closed) => this.client.close(closed));
  }

  /** A datagram carries no time, so an old value would pass for a current one. */
  private maySend(): boolean {
    const { sync, clock } = this.services;
    const now = clock();
    return !this.isStopped && sync.isLeader && isTrustworthy(sync.freshness(now), now - DAY);
  }

  private sendRound(): void {
    if (this.sending || !this.maySend()) return;
    this.sending = this.sendGauges()
      .catch((error: unknown) => this.warn(error))
      .finally(() => {
        this.sending = undefined;
      });
  }

  private async sendGauges(): Promise<void> {
    const gauges = await computeGauges(this.services, Scope.all, this.services.clock());
    for (const name of GAUGE_NAMES) {
      await new Promise<void>((sent, fail) =>
        this.client.gauge(name, gauges[name], (error) => (error ? fail(error) : sent())),
      );
    }
    this.isFailing = false;
  }

  private warn(error: unknown): void {
    if (!this.isFailing) this.services.logger.warn(`Gauges could not be sent to StatsD: ${messageOf(error)}`);
    this.isFailing = true;
  }
}

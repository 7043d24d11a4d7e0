import { dequal } from 'dequal/lite';
import { Gauge } from 'prom-client';
import { groupBy, memoizeByVersion } from '../../support/collections.ts';
import { HOUR, type Instant, MINUTE } from '../../support/time.ts';
import type { DataSource } from '../data-sources/data-source.ts';
import { Slots } from '../data-sources/slots.ts';
import type { MonitorsContext } from './context.ts';
import { declareMonitors } from './editing/declared.ts';
import { pruneData } from './housekeeping.ts';
import type { Monitor } from './monitor.ts';
import { runMonitor } from './runner.ts';
import { triggerOf } from './triggers.rules.ts';

/** The event that tells of a write may arrive after the check that found its fault. */
const LATE_EVENT_MS = 10 * MINUTE;

/** The leader's work: looks at sources and runs the checks that are due. It all happens beside the polls, and delays none. */
export class Scheduler {
  private readonly pending = new Map<string, Promise<void>>();
  private readonly lanes = new Map<string | undefined, Slots>();
  private readonly failing = new Set<string>();
  private readonly writersBySource: () => Map<string, Set<string>>;
  private lead?: { term: number | null; lookedAt: Set<DataSource>; declaredFor?: string; prunedAt: Instant };

  constructor(private readonly context: MonitorsContext) {
    const { catalog, writers, lineage, config, meters } = context;
    const writersOf = (name: string) => new Set(catalog.tables(name).flatMap((table) => writers.ofTable(table)));
    this.writersBySource = memoizeByVersion(
      () => `${lineage.version()} ${catalog.version}`,
      () => new Map(Array.from(catalog.sources.keys(), (name) => [name, writersOf(name)])),
    );
    const { pending } = this;
    new Gauge({
      name: `${config.metrics.prometheusPrefix}_data_checks_pending`,
      help: "Data monitors' checks, and the work around them, under way or waiting",
      registers: [meters],
      collect() {
        this.set(pending.size);
      },
    });
  }

  tick(): void {
    const { sync, catalog, clock } = this.context;
    if (!sync.isLeader) return;
    if (this.lead?.term !== sync.term) this.lead = { term: sync.term, lookedAt: new Set(), prunedAt: -Infinity };
    const { lead } = this;
    for (const source of catalog.sources.values()) {
      const isDue =
        !lead.lookedAt.has(source) ||
        this.context.discovery.isDue(source, this.writersBySource().get(source.name) ?? [], clock());
      if (isDue) this.begin(`source ${source.name}`, () => this.look(source));
    }
    this.plan();
  }

  async settled(): Promise<void> {
    while (this.pending.size > 0) await Promise.all(this.pending.values());
  }

  private get isActive(): boolean {
    return this.context.sync.isLeader && !this.context.stopping.signal.aborted;
  }

  private begin(name: string, work: () => Promise<void>): void {
    if (this.pending.has(name) || !this.isActive) return;
    const report = (error: unknown) => {
      if (this.isActive && !this.failing.has(name))
        this.context.logger.error({ err: error }, `Data monitors: ${name} failed and will be tried again`);
      this.failing.add(name);
    };
    const done = work().then(() => void this.failing.delete(name), report);
    this.pending.set(
      name,
      done.finally(() => this.pending.delete(name)),
    );
  }

  private async look(source: DataSource): Promise<void> {
    await this.context.discovery.run(source);
    this.lead?.lookedAt.add(source);
    await this.pending.get('planning');
    this.plan(source);
  }

  /** A source's checks wait while it is looked at, so that a schema change is known before the errors that it causes. */
  private plan(justLookedAt?: DataSource): void {
    const { catalog, monitors, clock } = this.context;
    const isBusy = (name?: string) => name !== justLookedAt?.name && this.pending.has(`source ${name}`);
    const work = async () => {
      await this.keepHouse();
      await this.context.refresh();
      const changes = await this.context.standingChanges();
      for (const [name, ofSource] of groupBy(monitors.all(), ({ spec }) => spec.place.source)) {
        if (isBusy(name)) continue;
        const lane = this.lanes.get(name) ?? new Slots(catalog.sources.get(name ?? '')?.config.max_connections ?? 1);
        this.lanes.set(name, lane);
        for (const monitor of ofSource) {
          const trigger = triggerOf(this.context, monitor, changes, clock());
          const run = () => lane.run(() => this.runIfDue(monitor.id), { isUrgent: trigger !== 'schedule' });
          if (trigger) this.begin(`monitor ${monitor.id}`, run);
          else if (clock() - (monitor.state.trouble?.noticedAt ?? 0) < LATE_EVENT_MS) await this.reviseWrite(monitor);
        }
      }
    };
    this.begin(justLookedAt ? `planning for ${justLookedAt.name}` : 'planning', work);
  }

  private async keepHouse(): Promise<void> {
    const { lead, context } = this;
    const now = context.clock();
    if (!lead) return;
    if (now - lead.prunedAt >= HOUR) {
      lead.prunedAt = now;
      await pruneData(context, now);
    }
    const version = `${context.catalog.version} ${lead.prunedAt}`;
    if (lead.declaredFor !== version) await declareMonitors(context, now);
    lead.declaredFor = version;
  }

  /** While it waited for its turn, the monitor may have been run, changed or deleted. */
  private async runIfDue(id: number): Promise<void> {
    const { monitors, clock } = this.context;
    const monitor = this.isActive ? await monitors.read(id) : undefined;
    const trigger = monitor && triggerOf(this.context, monitor, await this.context.standingChanges(), clock());
    if (monitor && trigger) await runMonitor(this.context, monitor, trigger);
  }

  private async reviseWrite({ id, spec, state: { trouble } }: Monitor): Promise<void> {
    const { writers, monitors } = this.context;
    const write = trouble && (await writers.lastWrite(spec.place, trouble.since));
    if (write?.basis !== 'lineage' || dequal(write, trouble?.write)) return;
    await monitors.change(id, async ({ state }, trx) => {
      if (state.trouble?.since === trouble?.since && state.trouble)
        await monitors.saveState(trx, id, { ...state, trouble: { ...state.trouble, write } });
    });
  }
}

import { HOUR, type Instant, MINUTE } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import type { Finding } from '../common/finding.ts';
import type { Detector } from '../common/finding-board.ts';
import type { Services } from '../common/services.ts';
import { createDagChecker } from '../forecasts/check-each.ts';
import { trackDagChanges } from '../forecasts/dag-changes.ts';
import type { LiveSource } from '../forecasts/live-source.ts';
import { scheduleWatches } from '../missed-runs/schedule-watch.ts';
import { type Assessment, assess, withStatus } from './assess.ts';
import type { DeadlineStatus, Upcoming } from './deadline.ts';
import { type CatalogEntry, DeadlineCatalog, keepIfAny } from './deadline-catalog.ts';
import { toDeadlineFinding } from './deadline-findings.ts';
import { hasTask } from './definitions.ts';
import { MAX_CATCH_UP_MS, readLedger } from './ledger.ts';
import { dropDoubledMisses, dropExpiredOutcomes, recordOutcomes, type Settled } from './outcomes.store.ts';

type Checked = Assessment & { finding?: Finding };

/** Checks deadlines after each poll: those whose DAG or an upstream DAG has changed, and those whose time has come. */
export class DeadlineMonitor implements Detector {
  readonly name = 'deadlines';
  /** It keeps the catalog current then, so that deadlines can be edited, but judges none. */
  readonly worksWhenStale = true;
  readonly catalog: DeadlineCatalog;
  private readonly checked = new Map<string, Checked[]>();
  private readonly unchecked = new Set<string>();
  private readonly takeChanged: () => Set<string>;
  private readonly checkEach: ReturnType<typeof createDagChecker>;
  private dedupedVersion = -1;
  private pruneAt = 0;

  constructor(
    private readonly services: Services,
    private readonly source: LiveSource,
  ) {
    this.catalog = new DeadlineCatalog(services);
    this.takeChanged = trackDagChanges(services.snapshot, source);
    this.checkEach = createDagChecker(services.logger, 'deadlines');
  }

  upcomingOf(dagId: string, now: Instant): Upcoming[] {
    const isKnown = isTrustworthy(this.services.sync.freshness(now), -Infinity);
    return (this.catalog.byDag.get(dagId) ?? []).map(({ deadline }) => {
      const upcoming = isKnown ? this.lastCheckOf(deadline)?.upcoming : undefined;
      return upcoming ?? withStatus(deadline, 'unknown', "Watcher's copy of Airflow's data is not current");
    });
  }

  async detect(now: Instant): Promise<Finding[]> {
    const { snapshot, sync } = this.services;
    const freshness = sync.freshness(now);
    const asOf = freshness.syncedAt;
    if (asOf === null) return [];

    const armedVersion = this.catalog.armedTimes.version;
    const changed = new Set([...(await this.catalog.reload()), ...this.takeChanged()]);
    // After downtime the last read is long ago, and a new deadline must not count from then.
    const seenAt = freshness.isStale ? now : asOf;
    await this.checkEach(changed, (dagId) => this.catalog.update(dagId, seenAt));
    this.markWithDownstream(changed);
    if (this.catalog.armedTimes.version !== armedVersion) await snapshot.save();
    if (isTrustworthy(freshness, -Infinity)) await this.checkDue(asOf);

    const raised = [...this.checked.values()].flatMap((checks) => checks.flatMap(({ finding }) => finding ?? []));
    return freshness.isComplete || this.checked.size > 0 ? [...raised, ...this.catalog.problems] : raised;
  }

  private lastCheckOf({ id, dagId, text, taskId }: CatalogEntry['deadline']): Checked | undefined {
    return this.checked
      .get(dagId)
      ?.find(
        ({ upcoming: { deadline } }) => deadline.id === id && deadline.text === text && deadline.taskId === taskId,
      );
  }

  private markWithDownstream(changed: Set<string>): void {
    if (this.catalog.byDag.size + this.checked.size === 0) return;
    for (const dagId of changed) {
      if (this.catalog.byDag.has(dagId) || this.checked.has(dagId)) this.unchecked.add(dagId);
      for (const link of this.source.downstreamLinksOf(dagId)) changed.add(link.downstreamDagId);
    }
  }

  private async checkDue(asOf: Instant): Promise<void> {
    const { sync } = this.services;
    for (const [dagId, checks] of this.checked) {
      if (checks.some(({ recheckAt }) => recheckAt <= asOf)) this.unchecked.add(dagId);
    }
    const settled: Settled[] = [];
    const failed = await this.checkEach(this.unchecked, async (dagId) => {
      const checks: Checked[] = [];
      for (const entry of this.catalog.byDag.get(dagId) ?? []) checks.push(await this.check(entry, settled, asOf));
      keepIfAny(this.checked, dagId, checks);
    });
    if (sync.isLeader) await this.record(settled, asOf);
    // Only now, so that outcomes which could not be written are worked out again.
    this.unchecked.clear();
    for (const dagId of failed) this.unchecked.add(dagId);
  }

  private async check({ deadline, armedAt }: CatalogEntry, settled: Settled[], asOf: Instant): Promise<Checked> {
    const { services, source } = this;
    const { dagId, taskId } = deadline;
    const dag = services.snapshot.dags.get(dagId);
    const structure = source.structureOf(dagId);
    const before = this.lastCheckOf(deadline);
    const checked = (assessment: Assessment): Checked => ({
      ...assessment,
      finding: toDeadlineFinding(assessment, structure?.schedule.timeZone ?? 'UTC', before?.finding, asOf),
    });
    const resting = (status: DeadlineStatus, reason: string | null): Checked =>
      checked({ upcoming: withStatus(deadline, status, reason), overdueCount: 0, recheckAt: asOf + 15 * MINUTE });

    if (dag?.isPaused) return resting('paused', null);
    if (!dag?.isActive) return resting('unknown', 'the DAG is no longer in the DAG folder');
    if (!structure) return resting('unknown', "the DAG's definition has not been read");
    if (taskId !== null && !hasTask(structure, taskId)) return resting('not_armed', `it has no task ${taskId}`);

    const watch = scheduleWatches(services.snapshot).get(dagId);
    const runningSince = watch?.since ?? asOf;
    const wasResumed = watch?.isResumed === true && runningSince > armedAt;
    const ledger = await readLedger(
      services,
      source,
      { deadline, schedule: structure.schedule, armedAt, runningSince, wasResumed },
      asOf,
    );
    for (const outcome of ledger.settled) settled.push(outcome);
    return checked(await assess(source, deadline, ledger, before?.upcoming, asOf));
  }

  private async record(settled: Settled[], now: Instant): Promise<void> {
    const { context } = this.services.sync;
    await recordOutcomes(context, settled, now);
    if (this.checked.size > 0 && context.history.version !== this.dedupedVersion) {
      await dropDoubledMisses(context, now - MAX_CATCH_UP_MS);
      this.dedupedVersion = context.history.version;
    }
    if (now >= this.pruneAt) {
      await dropExpiredOutcomes(context);
      this.pruneAt = now + HOUR;
    }
  }
}

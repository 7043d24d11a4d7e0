import { Scope } from '../../auth/scope.ts';
import { chunks, groupBy } from '../../support/collections.ts';
import { dayOf, type Instant, SECOND } from '../../support/time.ts';
import type { LatestRuns } from '../../sync/latest-runs.ts';
import type { Finding } from '../common/finding.ts';
import type { Detector } from '../common/finding-board.ts';
import type { Services } from '../common/services.ts';
import { COST_BASES } from './cost.ts';
import { BASELINE_DAYS, findSpike, toSpikeFinding } from './cost-spikes.rules.ts';
import type { Day } from './days.ts';
import { findDagsReportedSince, sumReports } from './reports.store.ts';
import { readDailyEstimates, readEstimates } from './task-time.queries.ts';
import { isTaskTimeReady } from './task-time-keeper.ts';

const DAGS_PER_READ = 100;
/** Covers a report that commits late, or on a bridge whose clock is a little behind. */
const REPORT_OVERLAP_MS = 5 * SECOND;

type DailyCost = { dag_id?: string | null; day?: Day; usd: number | null };

function sumByDay(costs: DailyCost[] = []): Map<Day, number> {
  const sums = new Map<Day, number>();
  for (const { day = 0, usd } of costs) sums.set(day, (sums.get(day) ?? 0) + (usd ?? 0));
  return sums;
}

/** Looks at every DAG with a cost once a day, and in between at those whose runs have moved or that have reported. */
export class CostSpikesDetector implements Detector {
  readonly name = 'cost spikes';
  private readonly found = new Map<string, Finding>();
  private readonly seenRuns = new WeakSet<LatestRuns>();
  private movedLastTime: string[] = [];
  private last?: { at: Instant; epoch: string };

  constructor(private readonly services: Services) {}

  async detect(now: Instant): Promise<Finding[]> {
    const { snapshot, store } = this.services;
    const today = dayOf(now);
    const isEstimating = isTaskTimeReady(this.services);
    const epoch = `${today} ${isEstimating}`;
    const moved = isEstimating ? this.takeMoved() : [];
    const last = this.last?.epoch === epoch ? this.last : undefined;
    // Should this pass fail, the next looks at everything.
    this.last = undefined;
    const dagIds = last
      ? [...moved, ...this.movedLastTime, ...(await findDagsReportedSince(store, last.at - REPORT_OVERLAP_MS))]
      : [...this.found.keys(), ...(await this.listCandidates(today))];
    for (const batch of chunks([...new Set(dagIds)], DAGS_PER_READ)) {
      await this.check(batch, today);
    }
    // The snapshot moves just before the store commits, so those are looked at once more.
    this.movedLastTime = last ? moved : [];
    this.last = { at: now, epoch };
    return [...this.found].flatMap(([dagId, finding]) => (snapshot.dags.get(dagId)?.isActive ? finding : []));
  }

  private takeMoved(): string[] {
    const { latestRuns } = this.services.snapshot;
    return [...latestRuns.keys()].filter((dagId) => {
      const runs = latestRuns.get(dagId);
      return runs && !this.seenRuns.has(runs) && this.seenRuns.add(runs);
    });
  }

  private async listCandidates(today: Day): Promise<string[]> {
    const range = { first: today - 1, last: today };
    const costs = await Promise.all([
      readEstimates(this.services, Scope.all, range, ['dag_id']),
      sumReports(this.services.store, Scope.all, range, ['dag_id']),
    ]);
    return costs.flat().map(({ dag_id }) => String(dag_id));
  }

  private async check(dagIds: string[], today: Day): Promise<void> {
    const { config, store } = this.services;
    const [scope, range] = [Scope.of(dagIds), { first: today - 1 - BASELINE_DAYS, last: today }];
    const [estimates, reports] = await Promise.all([
      readDailyEstimates(this.services, scope, range, ['dag_id']),
      sumReports(store, scope, range, ['dag_id', 'day']),
    ]);
    const byDag = (costs: DailyCost[]) => groupBy(costs, (cost) => cost.dag_id);
    const costs = {
      actual: byDag(reports.map((report) => ({ ...report, usd: report.actual_cost_usd }))),
      estimated: byDag(estimates),
    };
    for (const dagId of dagIds) {
      const [finding] = COST_BASES.flatMap((basis) => {
        const spike = findSpike(sumByDay(costs[basis].get(dagId)), today, config.costs);
        return spike ? toSpikeFinding(dagId, basis, spike) : [];
      });
      if (finding) this.found.set(dagId, { ...finding, since: this.found.get(dagId)?.since ?? finding.since });
      else this.found.delete(dagId);
    }
  }
}

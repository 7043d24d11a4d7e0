import type { Scope } from '../../../auth/scope.ts';
import { DAY, type Instant } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import type { Services } from '../../common/services.ts';
import { listed } from '../../common/wording.ts';
import { brokenFileTest } from '../../dags/import-errors.rules.ts';

/** A DAG that stays away this long is taken as deleted on purpose. */
const DELETED_AFTER_MS = DAY;
const MANY_DAGS = 10;
const MAX_LISTED_DAGS = 50;

/** One finding for all DAGs that Airflow stopped finding while Watcher was looking. */
export class VanishedDagsDetector implements Detector {
  readonly name = 'vanished DAGs';
  private vanished = new Map<string, Instant>();

  constructor(private readonly services: Services) {}

  has(dagId: string): boolean {
    return this.vanished.has(dagId);
  }

  detect(now: Instant): Finding[] {
    const { snapshot, sync } = this.services;
    /** True for a DAG last seen present, or when it was first seen missing. */
    const presence = snapshot.bookkeeping<true | Instant>('dag_presence');
    this.vanished = new Map();
    for (const { dagId, isActive } of snapshot.dags.values()) {
      const before = presence.get(dagId);
      const missingSince = before === true ? now : (before ?? -Infinity);
      const after = isActive ? true : now - missingSince < DELETED_AFTER_MS ? missingSince : undefined;
      if (typeof after === 'number') this.vanished.set(dagId, after);
      if (after === before || !sync.isLeader) continue;
      if (after === undefined) presence.delete(dagId);
      else presence.set(dagId, after);
    }
    for (const dagId of presence.keys()) if (sync.isLeader && !snapshot.dags.has(dagId)) presence.delete(dagId);
    return this.findingsFor(null);
  }

  /** The finding as it would be if there were only these DAGs. A paused DAG was retired; a broken file has its own finding. */
  findingsFor(scope: Scope | null): Finding[] {
    if (this.vanished.size === 0) return [];
    const { snapshot } = this.services;
    const hasBrokenFile = brokenFileTest(snapshot);
    const missing = [...this.vanished].filter(([dagId]) => {
      const dag = snapshot.dags.get(dagId);
      return dag && !dag.isPaused && !hasBrokenFile(dag) && (scope?.has(dagId) ?? true);
    });
    if (missing.length === 0) return [];
    const dagIds = missing.map(([dagId]) => dagId).sort();
    const what = dagIds.length === 1 ? 'A DAG has' : `${dagIds.length} DAGs have`;
    return [
      {
        key: 'dags_vanished',
        kind: 'dags_vanished',
        severity: dagIds.length >= MANY_DAGS ? 'critical' : 'warning',
        dagId: null,
        audience: dagIds,
        since: missing.reduce((first, [, since]) => Math.min(first, since), Infinity),
        summary: `${what} vanished from Airflow and will not be scheduled: ${listed(dagIds)}.`,
        facts: { dag_count: dagIds.length, dag_ids: dagIds.slice(0, MAX_LISTED_DAGS) },
      },
    ];
  }
}

import type { RunWithTasks } from '../../../airflow/model.ts';
import type { Scope } from '../../../auth/scope.ts';
import { groupBy } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { Finding, FindingKind } from '../../common/finding.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import type { DiagnosisContext } from '../context.ts';
import { breaksLink, linksBeforeStart, linksBehindFailure, linksWithinRuns } from './blockers.rules.ts';
import { indexByDag } from './findings-by-dag.ts';

/** How far to look through DAGs that wait without a finding of their own. */
const MAX_SILENT_HOPS = 100;

/** One step towards the root. */
export interface Step {
  cause: Finding;
  /** The link into the effect's DAG; null where the cause is in that DAG or in the installation. */
  link: DagLink | null;
}

export type ExplanationOf = (dagId: string) => RunExplanation | undefined;

const earliest = (steps: (Step | undefined)[]): Step | undefined =>
  steps.reduce((first, step) => (step && (!first || step.cause.since < first.cause.since) ? step : first), undefined);

const direct = (cause: Finding | undefined): Step | undefined => cause && { cause, link: null };

/** Finds each finding's immediate cause among the given findings, along links that stay in scope. */
export class DirectCauses {
  private readonly byKey: Map<string, Finding>;
  private readonly byDag: Map<string, Finding[]>;
  private readonly runsByDag: Map<string, RunWithTasks[]>;
  private readonly heldUpBy = new Map<string, Finding | undefined>();

  constructor(
    private readonly context: DiagnosisContext,
    private readonly scope: Scope,
    findings: readonly Finding[],
    private readonly explanationOf: ExplanationOf,
  ) {
    this.byKey = new Map(findings.map((finding) => [finding.key, finding]));
    this.runsByDag = groupBy(context.snapshot.unfinishedRuns.values(), ({ run }) => run.dagId);
    this.byDag = indexByDag(findings);
  }

  of(finding: Finding): Step | undefined {
    switch (finding.kind) {
      case 'run_failed':
      case 'succeeded_with_failures':
        return this.ofFailure(finding);
      case 'stale_input':
        return this.ofStaleInput(finding);
      case 'stuck':
        return this.ofStuck(finding);
      case 'missed_run':
      case 'deadline_at_risk':
      case 'deadline_missed':
        return this.ofLateness(finding);
      case 'dags_vanished':
        return direct(this.component('dag_processor'));
      default:
        return direct(finding.possibleCauses?.map((key) => this.byKey.get(key)).find(Boolean));
    }
  }

  private own(dagId: string, ...kinds: FindingKind[]): Finding | undefined {
    const findings = this.byDag.get(dagId) ?? [];
    return kinds.flatMap((kind) => findings.find((finding) => finding.kind === kind) ?? [])[0];
  }

  private component(name: string): Finding | undefined {
    return this.byKey.get(`component_down ${name}`) ?? this.byKey.get(`component_stalled ${name}`);
  }

  private ofFailure({ dagId }: Finding): Step | undefined {
    const explanation = this.explanationOf(dagId ?? '');
    if (!explanation) return undefined;
    return this.along(linksBehindFailure(this.context, explanation), 0, explanation.failedTasks[0]?.endAt ?? Infinity);
  }

  private ofStaleInput({ facts, since }: Finding): Step | undefined {
    const cause = this.own(String(facts?.upstream_dag_id), 'run_failed', 'stuck');
    return cause && (cause.since <= since || cause.runId === facts?.upstream_run_id) ? direct(cause) : undefined;
  }

  private ofStuck({ dagId, taskId, facts }: Finding): Step | undefined {
    if (dagId === null || facts?.will_never_run) {
      return facts?.reason === 'depends_on_past'
        ? direct(this.own(dagId ?? '', 'run_failed', 'succeeded_with_failures'))
        : undefined;
    }
    const links = this.context
      .links()
      .into(dagId)
      .filter((link) => link.downstreamTaskId === taskId);
    return (
      (facts?.reason === 'sensor' ? this.along(links, 0) : undefined) ??
      direct(facts?.state === 'deferred' ? this.component('triggerer') : undefined) ??
      // A sensor that is running needs no scheduler.
      direct(facts?.state === 'running' && taskId ? undefined : this.component('scheduler')) ??
      direct(facts?.reason === 'max_active_runs' ? this.own(dagId, 'zombie') : undefined)
    );
  }

  private ofLateness(finding: Finding): Step | undefined {
    const { kind, since } = finding;
    const scheduler = this.component('scheduler');
    const specific = finding.dagId === null ? undefined : this.withinDag(finding, finding.dagId);
    if (!scheduler || (kind === 'deadline_missed' && since < scheduler.since)) return specific;
    // Whatever merely ran late before it, the scheduler now holds up; something that broke stays broken without it.
    const isBreakage = specific && !['missed_run', 'stuck'].includes(specific.cause.kind);
    return isBreakage ? specific : direct(scheduler);
  }

  private withinDag({ kind, runId }: Finding, dagId: string): Step | undefined {
    const unloadable = this.own(dagId, 'import_error', 'dags_vanished');
    if (unloadable) return direct(unloadable);
    const unfinished = this.runsByDag.get(dagId) ?? [];
    if (kind === 'missed_run') {
      const holder = unfinished.length > 0 ? this.own(dagId, 'stuck', 'zombie') : undefined;
      const isAtLimit = unfinished.length >= (this.context.snapshot.dags.get(dagId)?.maxActiveRuns ?? Infinity);
      return direct(isAtLimit ? holder : undefined) ?? this.along(linksBeforeStart(this.context, dagId), 0);
    }

    const runs = unfinished.filter(({ run }) => runId === undefined || run.runId === runId);
    const failure = this.own(dagId, 'run_failed', 'succeeded_with_failures');
    if (failure && runId !== undefined && failure.runId === runId) return direct(failure);
    if (runs.length > 0) {
      return this.along(linksWithinRuns(this.context, dagId, runs), 0) ?? direct(this.own(dagId, 'stuck', 'zombie'));
    }
    if (runId !== undefined) return undefined;
    return (
      direct(this.own(dagId, 'auto_paused')) ??
      this.along(this.awaitedLinks(dagId), 0) ??
      direct(this.own(dagId, 'missed_run') ?? (kind === 'deadline_missed' ? this.own(dagId, 'run_failed') : undefined))
    );
  }

  private awaitedLinks(dagId: string): DagLink[] {
    const runs = this.runsByDag.get(dagId) ?? [];
    const beforeStart = runs.length === 0 ? linksBeforeStart(this.context, dagId) : [];
    return [...beforeStart, ...linksWithinRuns(this.context, dagId, runs)];
  }

  /** The first trouble, begun by `before`, that keeps one of these links from delivering. */
  private along(links: DagLink[], hops: number, before: Instant = Infinity): Step | undefined {
    return earliest(
      links.map((link) => {
        const cause = this.scope.has(link.upstreamDagId) ? this.troubleBehind(link, hops) : undefined;
        return cause && cause.since <= before ? { cause, link } : undefined;
      }),
    );
  }

  private troubleBehind(link: DagLink, hops: number): Finding | undefined {
    const dagId = link.upstreamDagId;
    const failure = this.own(dagId, 'run_failed', 'succeeded_with_failures');
    const explanation = failure && this.explanationOf(dagId);
    const waitsForRunOnly = link.upstreamTaskId === null && failure?.kind === 'succeeded_with_failures';
    if (explanation && !waitsForRunOnly && breaksLink(explanation, link)) return failure;
    const trouble = this.own(dagId, 'import_error', 'auto_paused', 'missed_run', 'stuck', 'zombie');
    if (trouble || hops >= MAX_SILENT_HOPS) return trouble;
    if (!this.heldUpBy.has(dagId)) {
      // Set first, so that a cycle ends here.
      this.heldUpBy.set(dagId, undefined);
      this.heldUpBy.set(dagId, this.along(this.awaitedLinks(dagId), hops + 1)?.cause);
    }
    return this.heldUpBy.get(dagId);
  }
}

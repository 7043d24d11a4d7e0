import { messageOf } from '../../../support/errors.ts';
import { type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import type { Authors } from '../../alert-rules/authors.ts';
import { isFailure } from '../../alert-rules/kinds.ts';
import { subjectOf } from '../../alert-rules/metric-catalogue.ts';
import type { Rule } from '../../alert-rules/rule.ts';
import type { Evaluation } from '../../common/finding-board.ts';
import type { Alert, Problem } from '../alert.ts';
import type { AlertsContext } from '../context.ts';
import type { Book } from './book.ts';
import type { PastFailures } from './past-failures.ts';
import { reconcile } from './reconcile.ts';
import { findRetries, matchProblem, type Signal } from './signals.ts';

/** Detectors that have just started have yet to see what goes on, so their silence is no recovery. */
const WARM_UP_MS = 10 * SECOND;
/** One failed poll is not an outage. */
const DATABASE_PATIENCE_MS = 15 * SECOND;

/** One pass after each evaluation of the findings: rules, then alerts, then messages, saved as one. */
export class Engine {
  private lead?: { term: number | null; since: Instant };
  private readonly reported = new Set<string>();

  constructor(
    private readonly context: AlertsContext,
    private readonly authors: Authors,
    private readonly pastFailures: PastFailures,
  ) {}

  async run(evaluation: Evaluation): Promise<void> {
    const { ledger, announcer, sync, snapshot, config } = this.context;
    const { now, isComplete } = evaluation;
    if (this.lead?.term !== sync.term) this.lead = { term: sync.term, since: now };
    const isWarm = now - this.lead.since >= WARM_UP_MS;

    await this.authors.refresh(now, await ledger.change((book) => this.hasTeamNews(book)));
    const routing = await this.context.routingAt(now);
    const rules = [...routing.rules.values()];
    const watching = rules.filter((rule) => subjectOf(rule.spec) === 'problem');
    const retries = watching.some((rule) => rule.kinds.has('task_retrying')) ? findRetries(snapshot) : [];
    const present = await this.match(watching, [...evaluation.findings, ...retries], now);
    const measured = await this.measure(
      rules.filter((rule) => subjectOf(rule.spec) !== 'problem'),
      now,
    );

    await ledger.change(async (book) => {
      if (book.startedAt === null) book.begin(now);
      const past = await this.match(watching, await this.pastFailures.find(book, evaluation.findings, now), now);
      reconcile(book, {
        now,
        flapMs: config.rules.flapMinutes * MINUTE,
        rules: routing.rules,
        signals: [...present, ...past, ...[...measured.values()].flat()],
        waitUntil: (problem) => this.waitUntil(problem, now),
        // DAGs that stay away long enough count as deleted, which is not the same as being back.
        hasLapsed: (alert) =>
          alert.kind === 'dags_vanished'
            ? [alert.facts?.dag_ids ?? []].flat().some((id) => !snapshot.dags.get(String(id))?.isActive)
            : this.context.data.hasLapsed(alert, now),
        provesRecovery: (alert) => {
          const isKnown =
            alert.kind === 'threshold'
              ? measured.has(alert.ruleId ?? '')
              : isComplete && (isWarm || isFailure(alert.kind));
          return isKnown && !this.isOutOfSight(alert);
        },
      });
      await announcer.announce(book, routing);
    });
  }

  /** A team's rule or monitor is about to send, so its author's rights must be current. */
  private hasTeamNews(book: Book): boolean {
    return [...book.alerts.values()].some(
      ({ notifyAt, ruleId, channelIds }) => notifyAt !== undefined && (!ruleId?.startsWith('default-') || channelIds),
    );
  }

  private async match(rules: Rule[], problems: Problem[], now: Instant): Promise<Signal[]> {
    const signals = rules.flatMap((rule) => problems.flatMap((problem) => matchProblem(rule, problem, now) ?? []));
    for (const signal of signals) {
      const { rule, problem } = signal;
      if (!problem.recipients || !rule.reach.isAll) continue;
      const resolved = problem.recipients.map((recipient) =>
        this.context.channels.directory
          .resolve(recipient)
          .catch((error) => this.report(`A recipient of ${problem.key}`, error)),
      );
      signal.channelIds = (await Promise.all(resolved)).flatMap((recipient) => recipient?.channelId ?? []);
    }
    return signals;
  }

  /** By rule. One that cannot be measured is left out, and holds up no other. */
  private async measure(rules: Rule[], now: Instant): Promise<Map<string, Signal[]>> {
    const measured = new Map<string, Signal[]>();
    for (const rule of rules) {
      const signals = await this.context.measurements
        .signalsOf(rule, now)
        .catch((error) => this.report(`The rule ${rule.id}`, error));
      if (signals) measured.set(rule.id, signals);
    }
    return measured;
  }

  private waitUntil({ kind, key, dagId }: Problem, now: Instant): Instant {
    const { rules, alerting } = this.context.config;
    const batchMs = alerting.batchIntervalMinutes * MINUTE;
    if (kind === 'threshold' && dagId === null) return now;
    if (kind === 'run_failed' && alerting.batchAlerts) return Math.ceil(now / batchMs) * batchMs;
    return now + Math.max(rules.groupSeconds * SECOND, key === 'component_down metadata_db' ? DATABASE_PATIENCE_MS : 0);
  }

  /** Pausing or removing a DAG ends its findings, but mends nothing. A run that succeeds does. */
  private isOutOfSight({ dagId, kind, status, happenedAt }: Alert): boolean {
    if (dagId === null || kind === 'import_error' || kind === 'task_retrying' || status === 'RESOLVED') return false;
    // Data is checked whether or not its DAG runs.
    if (kind === 'data_quality' || kind === 'schema_change') return false;
    const { dags, latestRuns } = this.context.snapshot;
    const dag = dags.get(dagId);
    if (dag?.isActive && !dag.isPaused) return false;
    return (latestRuns.get(dagId)?.succeeded?.endAt ?? 0) < happenedAt;
  }

  private report(what: string, error: unknown): undefined {
    if (!this.reported.has(what)) this.context.logger.error(`${what} is set aside: ${messageOf(error)}`);
    this.reported.add(what);
    return undefined;
  }
}

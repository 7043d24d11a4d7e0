import { LRUCache } from 'lru-cache';
import type { Dag } from '../../airflow/model.ts';
import { compileChoice } from '../../config/dag-choice.ts';
import type { Policy } from '../../config/settings/pipelines.ts';
import { RequestError } from '../../support/errors.ts';
import { HOUR, type Instant, MINUTE } from '../../support/time.ts';
import type { ActionsContext, Order, Origin } from '../actions/action.ts';
import { type ActionRunner, storedKeyOf } from '../actions/action-runner.ts';
import { auditEventOf } from '../actions/action-story.ts';
import { countPolicyActions, findAction } from '../actions/actions.store.ts';
import { HOW_TO_TURN_ON } from '../actions/rights.ts';
import { proposalsOf } from './policies.rules.ts';

const BUDGET_CHECK_MS = 5 * MINUTE;

interface ActivePolicy {
  policy: Policy;
  covers(dag: Dag): boolean;
  checkedAt: Instant;
  cappedAt: Instant;
}

/** Runs on the leader after each poll. Only the calls to Airflow go on in the background. */
export class PolicyEngine {
  private readonly active: ActivePolicy[];
  /** Spares the store a look for each poll. What has been done is decided there. */
  private readonly handled = new LRUCache<string, true>({ max: 20_000 });

  constructor(
    private readonly context: ActionsContext,
    private readonly runner: ActionRunner,
  ) {
    this.active = context.config.pipelines.policies
      .filter(({ mode }) => mode === 'dry_run' || (mode === 'on' && context.airflow.isConfigured))
      .map((policy) => ({ policy, covers: compileChoice(policy), checkedAt: -Infinity, cappedAt: -Infinity }));
  }

  warnIfPowerless(): void {
    const { config, airflow, logger } = this.context;
    const policy = config.pipelines.policies.find(({ mode }) => mode === 'on');
    if (policy && !airflow.isConfigured) logger.warn(`The policy ${policy.name} cannot act. ${HOW_TO_TURN_ON}`);
  }

  async run(now: Instant): Promise<void> {
    if (this.context.sync.freshness(now).isStale) return;
    for (const entry of this.active) {
      if (entry.policy.type === 'pause_over_budget' && now - entry.checkedAt < BUDGET_CHECK_MS) continue;
      entry.checkedAt = now;
      await this.apply(entry, now);
    }
  }

  private async apply(entry: ActivePolicy, now: Instant): Promise<void> {
    const { store, sync } = this.context;
    const { policy, covers } = entry;
    for (const proposal of await proposalsOf(this.context, policy, covers, now)) {
      const onceKey = JSON.stringify(['policy', policy.mode === 'dry_run' && policy.name, proposal.subject]);
      if (this.handled.has(onceKey)) continue;
      if (!(await findAction(store, { once_key: storedKeyOf(onceKey) }))) {
        const order = await proposal.order();
        if (!order || !sync.isLeader) continue;
        if ((await countPolicyActions(store, policy.name, now - HOUR)) >= policy.max_per_hour) {
          return this.noteCap(entry, order, now);
        }
        if (!(await this.start(policy, order, onceKey))) continue;
      }
      this.handled.set(onceKey, true);
    }
  }

  /** False when it is worth another try. */
  private async start({ name, mode }: Policy, order: Order, onceKey: string): Promise<boolean> {
    const origin: Origin = { actor: name, role: 'policy', policy: name, onceKey };
    try {
      const { done } = await this.runner.start(order, origin, { dryRun: mode === 'dry_run' });
      const told = done?.then((row) => this.context.audit.record(auditEventOf(row, origin, order.parameters)));
      if (told) void this.runner.track(told);
      return true;
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      // A person got there first, or Airflow's database is away.
      return error.retryAfterSeconds === undefined;
    }
  }

  private noteCap(entry: ActivePolicy, { kind, dagId }: Order, now: Instant): void {
    if (now - entry.cappedAt < HOUR) return;
    entry.cappedAt = now;
    const { name, max_per_hour } = entry.policy;
    this.context.logger.warn(`The policy ${name} has reached its cap of ${max_per_hour} an hour, and is holding back`);
    this.context.audit.record({
      ...{ actor: name, role: 'policy', policy: name, status: 'refused' },
      ...{ action: 'policy.capped', resource_type: 'policy', resource_id: name, pipeline_id: dagId },
      parameters: { max_per_hour, held_back: kind },
    });
  }
}

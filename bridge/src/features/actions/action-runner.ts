import { hash, randomUUID } from 'node:crypto';
import { RequestError } from '../../support/errors.ts';
import type { ActionsContext, Order, Origin, Plan } from './action.ts';
import { failureOf } from './action-errors.ts';
import { findOpenAlert, tellIncident } from './action-story.ts';
import type { Change } from './actions.schemas.ts';
import { type ActionRow, deleteAction, findAction, insertAction, updateAction } from './actions.store.ts';

export interface Started {
  row: ActionRow;
  /** The action once it is over; it never rejects. Absent when an earlier order holds the key, and `row` is that one's. */
  done?: Promise<ActionRow>;
}

const digestOf = (value: unknown): string => hash('sha256', JSON.stringify(value), 'base64url');

/** Stores an action before it acts, so that a crash or a second bridge can never make it act twice. */
export class ActionRunner {
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly context: ActionsContext) {}

  /** The action as it would be, without storing or doing anything. */
  async preview(order: Order, origin: Origin): Promise<ActionRow> {
    return { ...this.newRow(order, origin), ...previewOf(await order.plan()) };
  }

  /** A refusal by the plan is thrown, and leaves the key free. `dryRun` stores what it would do. */
  async start(order: Order, origin: Origin, { dryRun = false } = {}): Promise<Started> {
    const { store } = this.context;
    const row = this.newRow(order, origin);
    while (!(await insertAction(store, row))) {
      const earlier = await findAction(store, { once_key: row.once_key });
      if (!earlier) continue;
      if (origin.policy || earlier.request_digest === row.request_digest) return { row: earlier };
      throw new RequestError(422, 'IDEMPOTENCY_KEY_REUSED', 'This Idempotency-Key was used for another request');
    }
    try {
      const plan = await order.plan();
      const alertId = order.incidentId ? null : await findOpenAlert(store, order.dagId);
      await this.save(row, { warnings: JSON.stringify(plan.warnings), alert_id: alertId });
      return { row: { ...row }, done: this.track(this.finish(row, plan, dryRun)) };
    } catch (error) {
      await deleteAction(store, row.id);
      throw error;
    }
  }

  /** Keeps the bridge from stopping before this work, which must not reject, is over. */
  track<T>(work: Promise<T>): Promise<T> {
    this.running.add(work);
    return work.finally(() => this.running.delete(work));
  }

  async settled(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }

  private async finish(row: ActionRow, plan: Plan, dryRun: boolean): Promise<ActionRow> {
    const ending = dryRun ? previewOf(plan) : await this.carryOut(row, plan);
    await this.save(row, ending).catch((error) =>
      this.context.logger.error({ err: error }, `The end of action ${row.id} could not be saved`),
    );
    await tellIncident(this.context, row);
    return row;
  }

  private async carryOut(row: ActionRow, { steps, retriedEndAt = null }: Plan): Promise<Partial<ActionRow>> {
    const changes: Change[] = [];
    try {
      for (const [index, step] of steps.entries()) {
        if (index > 0) await this.save(row, { changes: JSON.stringify(changes) });
        const change = await step.run();
        if (change) changes.push(change);
      }
      const outcome = row.kind === 'run.retry' && changes.length > 0 ? 'running' : null;
      return { status: 'succeeded', changes: JSON.stringify(changes), outcome, retried_end_at: retriedEndAt };
    } catch (error) {
      const known = failureOf(error);
      if (!known) this.context.logger.error({ err: error }, `Action ${row.id} failed`);
      const failure = known ?? { error_code: 'INTERNAL_ERROR', error_message: `Action ${row.id} failed; see the log` };
      // When nothing can have happened, a caller may try again under the same key. A policy tries once.
      const isHarmless = known && known.error_code !== 'OUTCOME_UNKNOWN' && changes.length === 0;
      const onceKey = isHarmless && row.policy === null ? null : row.once_key;
      return { status: 'failed', changes: JSON.stringify(changes), ...failure, once_key: onceKey };
    }
  }

  private async save(row: ActionRow, fields: Partial<ActionRow>): Promise<void> {
    const changed = { ...fields, updated_at: this.context.clock() };
    Object.assign(row, changed);
    await updateAction(this.context.store, { id: row.id }, changed);
  }

  private newRow({ kind, dagId, runId, incidentId, parameters }: Order, origin: Origin): ActionRow {
    const now = this.context.clock();
    return {
      id: randomUUID(),
      once_key: origin.onceKey === undefined ? null : storedKeyOf(origin.onceKey),
      request_digest: digestOf([kind, incidentId ?? dagId, runId, parameters]),
      kind,
      dag_id: dagId,
      run_id: runId ?? null,
      incident_id: incidentId ?? null,
      actor: origin.actor,
      policy: origin.policy ?? null,
      status: 'pending',
      changes: '[]',
      warnings: '[]',
      ...{ alert_id: null, error_code: null, error_message: null, outcome: null, retried_end_at: null },
      created_at: now,
      updated_at: now,
    };
  }
}

export const storedKeyOf = (onceKey: string): string => digestOf(onceKey);

function previewOf({ steps, warnings }: Plan): Pick<ActionRow, 'status' | 'changes' | 'warnings'> {
  const changes = JSON.stringify(steps.map((step) => step.change));
  return { status: 'dry_run', changes, warnings: JSON.stringify(warnings) };
}

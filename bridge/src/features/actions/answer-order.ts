import { setTimeout as sleep } from 'node:timers/promises';
import { badRequest } from '../../support/errors.ts';
import { SECOND } from '../../support/time.ts';
import { roleOf } from '../audit/request-events.ts';
import { Reply, type RouteRequest } from '../common/route.ts';
import type { ActionsContext, Order, Origin } from './action.ts';
import { toRequestError } from './action-errors.ts';
import type { ActionRunner } from './action-runner.ts';
import { auditEventOf } from './action-story.ts';
import { type Action, changesOf, describeAction } from './actions.schemas.ts';
import { type ActionRow, findAction } from './actions.store.ts';

/** Less than the shim waits for an answer. */
const MAX_WAIT_MS = 8 * SECOND;
const LOOK_EVERY_MS = 100;

type OrderRequest = RouteRequest<unknown, unknown, { dry_run?: boolean }>;

function originOf({ caller, requestId, header }: OrderRequest): Origin {
  const key = header('Idempotency-Key');
  if (key !== undefined && !/^[\x20-\x7e]{1,255}$/.test(key)) {
    throw badRequest('Idempotency-Key must be 1 to 255 printable ASCII characters');
  }
  const onceKey = key && JSON.stringify(['request', caller.kind, caller.name, key]);
  return { actor: caller.name, role: roleOf(caller), request_id: requestId, onceKey };
}

/** Carries an order out for a request: 200 once it is done, 202 while it is not, or its error. */
export function createOrderAnswerer(context: ActionsContext, runner: ActionRunner) {
  const { config, store, sync, audit } = context;

  function patienceFor({ surface }: OrderRequest, order: Order): number {
    // The shim holds one of Airflow 2's few workers until it has our answer, and our call may need that very worker.
    const holdsWorker = surface === 'plugin' && sync.progress.airflowMajor === 2 && !config.api.gatewayTarget;
    if (holdsWorker && !order.incidentId) return 0;
    return Math.min(MAX_WAIT_MS, (config.api.requestTimeoutSeconds * SECOND) / 2);
  }

  /** Undefined when its plan was refused meanwhile, which frees the key. */
  async function watch(row: ActionRow, deadline: number): Promise<ActionRow | undefined> {
    let current: ActionRow | undefined = row;
    while (current?.status === 'pending' && performance.now() < deadline) {
      await sleep(LOOK_EVERY_MS);
      current = await findAction(store, { id: row.id });
    }
    return current;
  }

  async function answer(request: OrderRequest, order: Order): Promise<Reply<Action>> {
    const { scope } = request.caller;
    const origin = originOf(request);
    if (request.body.dry_run) {
      return new Reply({ ...describeAction(await runner.preview(order, origin), scope), id: null }, 200);
    }

    const patience = patienceFor(request, order);
    const { row: begun, done } = await runner.start(order, origin);
    const row = await (done
      ? Promise.race([done, sleep(patience, begun, { ref: false })])
      : watch(begun, performance.now() + patience));
    if (!row) return answer(request, order);
    if (done && row.status !== 'succeeded') {
      void runner.track(done.then((ended) => audit.record(auditEventOf(ended, origin, order.parameters))));
    }
    if (row.status === 'failed') throw toRequestError(row, changesOf(row).length);
    return new Reply(describeAction(row, scope, !done), row.status === 'pending' ? 202 : 200);
  }

  return answer;
}

export type OrderAnswerer = ReturnType<typeof createOrderAnswerer>;

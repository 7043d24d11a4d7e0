import { DAY } from '../../support/time.ts';
import { createAirflowRest } from '../common/airflow-rest.ts';
import { everyHour } from '../common/every-hour.ts';
import type { Services } from '../common/services.ts';
import { createPolicyRoutes } from '../policies/policies.routes.ts';
import { PolicyEngine } from '../policies/policy-engine.ts';
import type { ActionsContext, ActionsUses } from './action.ts';
import { ActionRunner } from './action-runner.ts';
import { createActionRoutes } from './actions.routes.ts';
import { pruneActions } from './actions.store.ts';
import { createOrderAnswerer } from './answer-order.ts';
import { followUp } from './follow-up.ts';
import { createIncidentActionRoutes } from './incident-actions.routes.ts';

/** Also how long an Idempotency-Key holds. It must outlast the month in which a budget policy acts once. */
const ACTIONS_KEPT_MS = 90 * DAY;

export function createActionsFeature(services: Services, uses: ActionsUses) {
  const { findings, store, sync } = services;
  const logger = services.logger.child({ logger: 'actions' });
  const context: ActionsContext = { ...services, ...uses, logger, airflow: createAirflowRest(services) };
  const runner = new ActionRunner(context);
  const answer = createOrderAnswerer(context, runner);
  const policies = new PolicyEngine(context, runner);
  let isStopping = false;

  return {
    routes: [
      ...createActionRoutes(context, answer),
      ...createIncidentActionRoutes(context, answer),
      ...createPolicyRoutes(context),
    ],

    /** After the alerts have started, so that a failure has its incident before a policy acts on it. */
    start() {
      policies.warnIfPowerless();
      findings.onEvaluated('actions and policies', async ({ now }) => {
        if (!sync.isLeader || isStopping) return;
        await followUp(context, now);
        await policies.run(now);
      });
      everyHour(services, 'old actions', (now) => pruneActions(store, now - ACTIONS_KEPT_MS));
    },

    async stop() {
      isStopping = true;
      await findings.settled();
      await runner.settled();
    },
  };
}

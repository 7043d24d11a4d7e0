import type { Scope } from '../../auth/scope.ts';
import { createDeadManPing } from '../../notify/dead-man.ts';
import { SECOND } from '../../support/time.ts';
import { Authors } from '../alert-rules/authors.ts';
import { createRuleRoutes } from '../alert-rules/rules.routes.ts';
import { everyHour } from '../common/every-hour.ts';
import type { Services } from '../common/services.ts';
import { createDigest } from '../digest/digest.ts';
import { createIncidentRoutes } from '../incidents/incidents.routes.ts';
import { createIncidentService } from '../incidents/incidents.service.ts';
import { createSilenceRoutes } from '../silences/silences.routes.ts';
import { alertsIn, summarize } from './alerts.queries.ts';
import { createAlertRoutes } from './alerts.routes.ts';
import { type AlertsUses, createAlertsContext } from './context.ts';
import { createDeliveryRoutes } from './deliveries.routes.ts';
import { Engine } from './engine/engine.ts';
import { PastFailures } from './engine/past-failures.ts';
import { createEvaluateRoutes } from './evaluate.routes.ts';
import { createEventRoutes } from './events.routes.ts';
import { pruneAlerts } from './housekeeping.ts';
import { createStreamRoutes } from './streams.routes.ts';

export function createAlertsFeature(services: Services, uses: AlertsUses) {
  const context = createAlertsContext(services, uses);
  const { findings, sync, store, config, logger } = context;
  const engine = new Engine(context, new Authors(services), new PastFailures(services, uses.taskErrors));
  const incidents = createIncidentService(context);
  const sendDigest = createDigest(context);
  const ping = createDeadManPing(config.channels.deadManUrl, config.channels.deadManIntervalSeconds * SECOND, logger);

  return {
    routes: [
      ...createAlertRoutes(context),
      ...createEventRoutes(context),
      ...createRuleRoutes(context),
      ...createIncidentRoutes(context, incidents),
      ...createSilenceRoutes(context),
      ...createDeliveryRoutes(context),
      ...createStreamRoutes(context),
      ...createEvaluateRoutes(context),
    ],

    async start() {
      await context.rules.load();
      findings.onEvaluated('alerts', async (evaluation) => {
        if (!sync.isLeader) return;
        await engine.run(evaluation);
        ping(evaluation.now);
      });
      findings.onEvaluated('the digest', async ({ now }) => {
        if (sync.isLeader) await sendDigest(now);
      });
      everyHour(services, 'old alerts', (now) => pruneAlerts(context, now));
    },

    incidents,

    summaryOf: async (scope: Scope) => summarize(await alertsIn(store, scope)),
  };
}

export type AlertsFeature = ReturnType<typeof createAlertsFeature>;

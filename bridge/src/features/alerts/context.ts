import { type Instant, MINUTE } from '../../support/time.ts';
import { RuleDirectory } from '../alert-rules/rule-directory.ts';
import type { ChannelsFeature } from '../channels/channels.feature.ts';
import type { Services } from '../common/services.ts';
import type { AlertAids } from '../data-monitors/findings/for-alerts.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import { silencesAt } from '../silences/silence.ts';
import { SilenceDirectory } from '../silences/silence-directory.ts';
import type { TaskErrorsFeature } from '../task-errors/task-errors.feature.ts';
import { Announcer } from './engine/announcer.ts';
import { Ledger } from './engine/ledger.ts';
import { Measurements } from './engine/measurements.ts';
import { Routing } from './engine/routing.ts';
import { Composer } from './messages/composer.ts';

export interface AlertsUses {
  channels: ChannelsFeature;
  diagnosis: DiagnosisFeature;
  data: AlertAids;
  taskErrors: TaskErrorsFeature;
}

/** The parts that the engine and the routes share. */
export function createAlertsContext(services: Services, uses: AlertsUses) {
  const { store, clock, config, snapshot } = services;
  const { channels, diagnosis } = uses;
  const rules = new RuleDirectory(services, channels.directory);
  const silences = new SilenceDirectory(services);
  const composer = new Composer(services, diagnosis, uses.data);
  const ledger = new Ledger(store, clock, config.rules.flapMinutes * MINUTE, ({ deliveries }) => {
    if (deliveries.length > 0) void channels.dispatcher.wake();
  });

  return {
    ...services,
    ...uses,
    logger: services.logger.child({ logger: 'alerts' }),
    rules,
    silences,
    ledger,
    links: composer.links,
    measurements: new Measurements(services),
    announcer: new Announcer(services, composer),
    async routingAt(now: Instant): Promise<Routing> {
      const [ruleList, channelList, silenceList] = await Promise.all([
        rules.list(),
        channels.directory.list(),
        silences.list(now),
      ]);
      return new Routing(now, ruleList, channelList, silencesAt(silenceList, snapshot, now));
    },
  };
}

export type AlertsContext = ReturnType<typeof createAlertsContext>;

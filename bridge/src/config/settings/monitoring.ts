import { defineGroup, variable } from '../setting.ts';
import { integer } from '../value-types.ts';

export const monitoring = defineGroup({
  title: 'Monitoring',
  settings: {
    failureLookbackHours: variable('FAILURE_LOOKBACK_HOURS', integer(1), {
      default: '24',
      description: 'The default window for failures.',
    }),
    staleDagThresholdHours: variable('STALE_DAG_THRESHOLD_HOURS', integer(1), {
      default: '24',
      description: 'The default time without a run after which a DAG is stale.',
    }),
    slaCheckIntervalMinutes: variable('SLA_CHECK_INTERVAL_MINUTES', integer(1), {
      default: '5',
      description: 'The period of the SLA check.',
    }),
    slaWarningThresholdMinutes: variable('SLA_WARNING_THRESHOLD_MINUTES', integer(0), {
      default: '30',
      description: 'The run time at which a run is at risk.',
    }),
  },
});

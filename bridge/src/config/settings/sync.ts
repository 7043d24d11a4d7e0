import { SECOND } from '../../support/time.ts';
import { defineGroup, variable } from '../setting.ts';
import { decimal } from '../value-types.ts';

export const sync = defineGroup({
  title: 'Sync',
  settings: {
    intervalSeconds: variable('SYNC_INTERVAL_SECONDS', decimal(0.01, 3600), {
      default: '2',
      description: "The pause between two polls of Airflow's database.",
    }),
    heartbeatTimeoutSeconds: variable('HEARTBEAT_TIMEOUT_SECONDS', decimal(1), {
      default: '30',
      description: 'A component whose last heartbeat is older than this is unhealthy.',
      airflow: [['scheduler', 'scheduler_health_check_threshold']],
    }),
  },
  build: ({ intervalSeconds, ...rest }) => ({ pollMs: Math.round(intervalSeconds * SECOND), ...rest }),
});

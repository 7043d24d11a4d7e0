import { alertIdOf } from '../../src/features/alerts/alert.ts';
import { NOW } from '../support/index.ts';

const failureOf = (dagId: string) => alertIdOf('default-failures', `run_failed ${dagId}`, NOW);
const alerts = { own: failureOf('sales_orders'), foreign: failureOf('weather_ingest') };
/** A team's own rules and silences have random ids, so test/alerts/scope.db.test.ts covers those. */
const unknown = { own: 'unknown', foreign: 'unknown' };

export const ALERT_PARAMETERS = {
  alert_id: alerts,
  incident_id: alerts,
  definition_id: { own: 'default-failures', foreign: 'default-lateness' },
  channel_id: unknown,
  delivery_id: unknown,
  silence_id: unknown,
  window_id: unknown,
};

const rule = (dagId: string) => ({ name: 'Failures', type: 'PIPELINE_FAILURE', selector: { dagIds: [dagId] } });
const anHour = () => ({ durationMinutes: 60 });
const channel = () => ({ name: 'Mail', channelType: 'EMAIL', config: { recipients: ['a@example.com'] } });

export const ALERT_BODIES = {
  'post /monitor/alerts': (dagId: string) => ({
    dagId,
    title: 'By hand',
    message: '',
    severity: 'INFO',
    category: 'DATA_QUALITY',
  }),
  'post /monitor/alerts/definitions': rule,
  'post /monitor/alerts/definitions/preview': rule,
  'put /monitor/alerts/definitions/{definition_id}': rule,
  'post /monitor/alerts/definitions/{definition_id}/silence': anHour,
  'post /monitor/alerts/events/{alert_id}/silence': anHour,
  'post /monitor/incidents/{incident_id}/silence': anHour,
  'post /monitor/incidents/{incident_id}/notes': () => ({ text: 'A note' }),
  'post /monitor/silences': (dagId: string) => ({ ...anHour(), comment: 'Quiet', selector: { dagIds: [dagId] } }),
  'post /monitor/maintenance-windows': (dagId: string) => ({
    ...anHour(),
    name: 'Nightly',
    cron: '0 2 * * *',
    selector: { dagIds: [dagId] },
  }),
  'post /monitor/channels': channel,
  'put /monitor/channels/{channel_id}': channel,
};

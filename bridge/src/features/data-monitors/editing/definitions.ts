// What the API and watcher.yaml share in saving a monitor.
import type { CustomAlerts, MonitorFields } from '../../../config/monitor-fields.ts';
import { modeOf } from '../../../config/monitor-rules.ts';
import type { Recipient } from '../../../config/settings/rules.ts';
import { badRequest, conflict } from '../../../support/errors.ts';
import type { Instant } from '../../../support/time.ts';
import { MASK } from '../../channels/channel.ts';
import type { MonitorsContext } from '../context.ts';
import { type MonitorSpec, measureOf } from '../monitor.ts';
import type { Definition } from '../monitors.store.ts';
import { newState } from '../state.rules.ts';

const CHANNEL_OF = { email: 'EMAIL', slack: 'SLACK', teams_webhook: 'TEAMS' } as const;
const MASK_TAIL = 6;

/** A mask ends in part of its channel's id, so that one of several can be taken out and the rest kept. */
const shownOf = ({ target = '', channelId = '' }: Recipient): string =>
  target === MASK ? MASK + channelId.slice(-MASK_TAIL) : target;

export function customAlertsOf(recipients: Recipient[]): Record<keyof CustomAlerts, string[]> {
  const of = (type: Recipient['channel']) => recipients.filter(({ channel }) => channel === type).map(shownOf);
  return { email: of('EMAIL'), slack: of('SLACK'), teams_webhook: of('TEAMS') };
}

/** Webhooks are secrets, so they become unlisted channels, which are stored encrypted and pass the address guard. */
export async function resolveRecipients(
  { channels }: MonitorsContext,
  given: CustomAlerts | null | undefined,
  stored: Recipient[] = [],
): Promise<Recipient[]> {
  const recipients: Recipient[] = [];
  for (const [field, channel] of Object.entries(CHANNEL_OF)) {
    for (const target of new Set(given?.[field as keyof CustomAlerts])) {
      const kept = stored.find((recipient) => recipient.channel === channel && shownOf(recipient) === target);
      if (!kept && target.startsWith(MASK))
        throw badRequest(`custom_alerts.${field} holds a mask of no stored webhook`);
      recipients.push(kept ?? (await channels.directory.resolve({ channel, target })));
    }
  }
  return recipients;
}

interface RowFields {
  filter_mode: MonitorSpec['rows']['mode'];
  sql_expression?: string | null;
  enable_smart_training?: boolean | null;
}

export function specOf(
  fields: MonitorFields & { row_creation?: RowFields | null },
  parts: Pick<MonitorSpec, 'place' | 'grouping' | 'recipients'> & { timeColumn?: string },
): MonitorSpec {
  const { name, test_type, incident_level, notify, row_creation } = fields;
  const { description = null, frequency = null, threshold = null, lookback_period = null, dimension = null } = fields;
  const { timeColumn, ...rest } = parts;
  return {
    ...{ name, description, test_type, frequency, threshold, lookback_period, dimension, incident_level, notify },
    ...rest,
    mode: modeOf(fields),
    custom_sql: fields.custom_sql?.trim() || null,
    rows: {
      mode: row_creation?.filter_mode ?? 'all_records',
      column: timeColumn,
      expression: row_creation?.sql_expression?.trim() || undefined,
      isTrained: row_creation?.enable_smart_training ?? false,
    },
  };
}

export const nameIsTaken = () => conflict('This asset already has a monitor of that name, test type and mode');

/** Its results stay. What it has learned, and how it stands, go if it now measures something else. */
export async function redefine(
  { monitors }: MonitorsContext,
  id: number,
  definition: Definition,
  now: Instant,
): Promise<boolean> {
  const saved = monitors.change(id, async ({ spec, state, isDeclared }, trx) => {
    const isSame = measureOf(spec) === measureOf(definition.spec);
    if (!isSame) await trx('data_samples').where({ monitor_id: id }).delete();
    await monitors.saveDefinition(trx, id, definition, isSame ? state : newState(isDeclared ? 0 : now), now);
  });
  return saved.catch((error) =>
    Promise.reject(/^(23505|SQLITE_CONSTRAINT_UNIQUE)$/.test(error.code) ? nameIsTaken() : error),
  );
}

import { sentenceCase } from '../../support/format.ts';
import { CHANNEL_NAMES, type Rule } from './parts.tsx';

export const TYPE_NAMES = {
  PIPELINE_FAILURE: 'Failures',
  SLA_BREACH: 'Lateness',
  CONNECTION_DOWN: 'Components and connectors',
  RESOURCE_THRESHOLD: 'Stuck, slow or costly',
  DATA_QUALITY: 'Data quality',
  ROW_COUNT_ANOMALY: 'Row counts',
};

export const OPERATOR_NAMES = {
  GREATER_THAN: 'above',
  GREATER_THAN_OR_EQUAL: 'at least',
  LESS_THAN: 'below',
  LESS_THAN_OR_EQUAL: 'at most',
  EQUAL: 'equal to',
  NOT_EQUAL: 'other than',
};

export const SOURCE_NAMES = {
  default: 'Built in',
  template: 'Template',
  file: 'Rules file',
  env: 'Variable',
  config: 'watcher.yaml',
};

export function describeCondition({ type, kinds, condition }: Rule): string {
  const { metric, operator, threshold, consecutiveFailures } = condition;
  const watched = kinds?.length ? sentenceCase(kinds.join(', ').replaceAll('_', ' ')) : TYPE_NAMES[type];
  const test = metric && operator ? `${metric} ${OPERATOR_NAMES[operator]} ${threshold}` : watched;
  return (consecutiveFailures ?? 0) > 1 ? `${test}, ${consecutiveFailures} in a row` : test;
}

export function nameRecipient(
  { channelId, channel, target }: Rule['recipients'][number],
  channels?: { id: string; name: string }[],
): string {
  if (channel && target) return `${CHANNEL_NAMES[channel]}: ${target}`;
  const listed = channels?.find(({ id }) => id === channelId);
  if (listed) return listed.name;
  const type = CHANNEL_NAMES[channelId?.toUpperCase() as keyof typeof CHANNEL_NAMES];
  // Without the list, as for a user who may only read, nothing is known of the channel.
  if (!channels) return type ?? 'A channel';
  return type ? `${type} (not set up)` : 'A removed channel';
}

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

export function describeCondition({ type, kinds, source, condition }: Rule): string {
  const { metric, operator, threshold, consecutiveFailures } = condition;
  const watched =
    kinds?.length && source !== 'default' ? sentenceCase(kinds.join(', ').replaceAll('_', ' ')) : TYPE_NAMES[type];
  const test = metric && operator ? `${metric} ${OPERATOR_NAMES[operator]} ${threshold}` : watched;
  return (consecutiveFailures ?? 0) > 1 ? `${test}, ${consecutiveFailures} in a row` : test;
}

export function nameRecipient(
  { channelId, channel, target }: Rule['recipients'][number],
  channels: { id: string; name: string }[] = [],
): string {
  if (channel && target) return `${CHANNEL_NAMES[channel]}: ${target}`;
  return channels.find(({ id }) => id === channelId)?.name ?? sentenceCase(channelId ?? '');
}

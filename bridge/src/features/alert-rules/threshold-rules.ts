// The rules of templates, the rules file and variables: a gauge against a threshold, with a cooldown.
import { z } from 'zod';
import type { Config } from '../../config/config.ts';
import { didYouMean, nearestMatch } from '../../config/nearest-match.ts';
import { label, VARIABLE_CHANNEL_IDS } from '../../config/settings/channels.ts';
import { readTextFile } from '../../config/text-file.ts';
import { messageOf } from '../../support/errors.ts';
import { GAUGE_NAMES } from '../metrics/gauges.ts';
import { templateRules } from './templates.ts';

const URGENCIES = ['info', 'warning', 'error', 'critical'] as const;

/** Python's `re.match`, with the spellings in which the two languages differ most often. */
function toPattern(text: string, context: z.RefinementCtx): RegExp {
  const flags = /^\(\?([is]+)\)/.exec(text);
  const source = text
    .slice(flags?.[0].length)
    .replaceAll('(?P<', '(?<')
    .replace(/\\./g, (pair) => ({ '\\A': '^', '\\Z': '$' })[pair] ?? pair);
  try {
    return new RegExp(`^(?:${new RegExp(source).source})`, flags?.[1]);
  } catch {
    context.addIssue({ code: 'custom', message: 'not a valid regular expression' });
    return z.NEVER;
  }
}

const orUnset = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((value) => (value === '' || value === null ? undefined : value), schema);

const word = z.string().trim().toLowerCase();

const ruleSchema = z.object({
  name: label(200),
  metric: z.string().trim(),
  condition: word,
  threshold: z.number(),
  severity: word.pipe(z.enum(URGENCIES)).catch('warning'),
  channels: orUnset(z.array(word).default([])).transform((names) => {
    const known = [...new Set(names)].filter((name) => VARIABLE_CHANNEL_IDS.some((id) => id === name));
    return known.length > 0 ? known : ['slack'];
  }),
  cooldown_minutes: orUnset(z.int().min(0).default(15)),
  enabled: orUnset(z.boolean().default(true)),
  dag_filter: orUnset(z.string().transform(toPattern).optional()),
  owner_filter: orUnset(z.string().optional()),
  tag_filter: orUnset(z.string().optional()),
});

const OPERATOR_OF = new Map([
  ['gt', 'GREATER_THAN'],
  ['gte', 'GREATER_THAN_OR_EQUAL'],
  ['lt', 'LESS_THAN'],
  ['lte', 'LESS_THAN_OR_EQUAL'],
  ['eq', 'EQUAL'],
] as const);

export type ThresholdRule = z.output<typeof ruleSchema> & { source: 'template' | 'file' | 'env' };
type Warn = (message: string) => void;

export const operatorOf = ({ condition }: ThresholdRule) => OPERATOR_OF.get(condition as 'gt');

function readRulesFile(path: string): unknown[] {
  const content: unknown = JSON.parse(readTextFile(path));
  if (!Array.isArray(content)) throw new Error('expected a JSON array of rules');
  return content;
}

/** Such a rule is listed, but never fires. */
function findWhyInert(rule: ThresholdRule): string | undefined {
  if (!GAUGE_NAMES.some((name) => name === rule.metric))
    return `there is no metric "${rule.metric}"${didYouMean(nearestMatch(rule.metric, GAUGE_NAMES))}`;
  return operatorOf(rule) ? undefined : `"${rule.condition}" is not one of ${[...OPERATOR_OF.keys()].join(', ')}`;
}

export const canFire = (rule: ThresholdRule): boolean => rule.enabled && !findWhyInert(rule);

function parseRule(given: unknown, source: ThresholdRule['source'], place: string, warn: Warn): ThresholdRule[] {
  const { data, error } = ruleSchema.safeParse(given);
  if (!data) {
    const problems = error?.issues.map(({ path, message }) => [...path, message].join(': '));
    warn(`${place} is skipped: ${problems?.join('; ')}`);
    return [];
  }
  const known = Object.keys(ruleSchema.shape);
  for (const key of Object.keys(given as object).filter((name) => !known.includes(name)))
    warn(`${place}: "${key}" is not a field of a rule, and is ignored${didYouMean(nearestMatch(key, known))}`);
  const { severity, channels } = given as { severity?: unknown; channels?: string[] };
  if (severity && word.safeParse(severity).data !== data.severity)
    warn(`${place}: the severity is not one of ${URGENCIES.join(', ')}, so it is warning`);
  for (const name of (channels || []).filter((one) => !data.channels.includes(word.parse(one))))
    warn(`${place}: the channel "${name}" is not one of ${VARIABLE_CHANNEL_IDS.join(', ')}, and is dropped`);
  const rule = { ...data, source };
  const whyInert = findWhyInert(rule);
  if (whyInert) warn(`${place} will never fire: ${whyInert}`);
  return [rule];
}

type Sources = Pick<Config['alerting'], 'alertTemplate' | 'alertRulesFile' | 'envRules'>;

/** A later rule replaces an earlier one of the same name. What cannot be read is reported and left out. */
export function loadThresholdRules({ alertTemplate, alertRulesFile, envRules }: Sources, warn: Warn): ThresholdRule[] {
  function attempt(place: string, read: () => unknown[]): unknown[] {
    try {
      return read();
    } catch (error) {
      warn(`${place} adds no rule: ${messageOf(error)}`);
      return [];
    }
  }

  const inFile = alertRulesFile ? attempt(alertRulesFile, () => readRulesFile(alertRulesFile)) : [];
  const rules = [
    ...templateRules(alertTemplate, warn).flatMap((rule) => parseRule(rule, 'template', alertTemplate, warn)),
    ...inFile.flatMap((rule, index) => parseRule(rule, 'file', `Rule ${index + 1} of ${alertRulesFile}`, warn)),
    ...envRules.flatMap((text, index) => {
      const name = `WATCHER_ALERT_RULE_${index + 1}`;
      return attempt(name, () => [JSON.parse(text)]).flatMap((rule) => parseRule(rule, 'env', name, warn));
    }),
  ];
  return [...new Map(rules.map((rule) => [rule.name, rule])).values()];
}

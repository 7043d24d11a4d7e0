import { hash } from 'node:crypto';
import type { Scope } from '../../auth/scope.ts';
import { didYouMean, nearestMatch } from '../../config/nearest-match.ts';
import type { RuleSpec } from '../../config/settings/rules.ts';
import type { Instant } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { Finding } from '../common/finding.ts';
import { isVisible } from '../common/finding-board.ts';
import { type Author, reachOf } from './authors.ts';
import { kindsOfType, usualKindsOf } from './kinds.ts';
import { METRICS, subjectOf } from './metric-catalogue.ts';
import { compileSelector, selectsAll } from './selector.ts';
import type { ThresholdRule } from './threshold-rules.ts';

export const RULE_SOURCES = ['default', 'template', 'file', 'env', 'config', 'api'] as const;

export interface RuleRecord {
  id: string;
  source: (typeof RULE_SOURCES)[number];
  /** Its recipients all have a `channelId`. */
  spec: RuleSpec;
  author: Author;
  /** For a rule of a template, the rules file or a variable: as it was written. */
  threshold?: ThresholdRule;
  createdAt?: Instant;
  updatedAt?: Instant;
}

/** A rule, ready to be applied. */
export interface Rule extends RuleRecord {
  /** The DAGs that its author may report on. */
  reach: Scope;
  /** Whether it picks among them. */
  isSelective: boolean;
  kinds: ReadonlySet<string>;
  /** Changes with what it watches, and not with whom it tells. */
  version: string;
  covers(dagId: string): boolean;
}

export function compileRule(record: RuleRecord, snapshot: Pick<Snapshot, 'dags'>): Rule {
  const { type, kinds, condition, selector } = record.spec;
  const reach = reachOf(record.author);
  const selects = compileSelector(selector, snapshot);
  const pattern = record.threshold?.dag_filter;
  return {
    ...record,
    reach,
    isSelective: !selectsAll(selector) || pattern != null,
    kinds: new Set(kinds?.length ? kinds : usualKindsOf(type)),
    version: hash('sha1', JSON.stringify([type, kinds, condition, selector, pattern?.source])),
    covers: (dagId) => reach.has(dagId) && selects(dagId) && (pattern?.test(dagId) ?? true),
  };
}

/** Airflow's own components are every team's concern, whatever DAGs a rule picks. */
export function concerns(rule: Rule, subject: Pick<Finding, 'dagId' | 'audience'>): boolean {
  const { dagId, audience } = subject;
  if (dagId !== null) return rule.covers(dagId);
  if (rule.reach.dagIds?.size === 0 || !isVisible(subject, rule.reach)) return false;
  return !rule.isSelective || audience === 'everyone' || (audience ?? []).some(rule.covers);
}

export function scopeOfRule(rule: Rule, snapshot: Pick<Snapshot, 'dags'>): Scope {
  return rule.isSelective ? rule.reach.narrow([...snapshot.dags.keys()].filter(rule.covers)) : rule.reach;
}

/** What the schema cannot see. Undefined for a sound rule. */
export function findRuleProblem(spec: RuleSpec): string | undefined {
  const { metric, operator, threshold } = spec.condition;
  const names = [...METRICS.keys()];
  if (metric && !METRICS.has(metric))
    return `Unknown metric "${metric}"${didYouMean(nearestMatch(metric, names)) || '.'} The valid names are ${names.join(', ')}`;
  if (metric && (operator == null || threshold == null))
    return `The metric ${metric} needs an operator and a threshold`;
  if (!metric && (operator != null || threshold != null)) return 'An operator and a threshold need a metric';
  const possible: string[] = kindsOfType(spec.type);
  const stray = spec.kinds?.find((kind) => !possible.includes(kind));
  if (stray) return `"${stray}" is not a kind of ${spec.type}. The valid kinds are ${possible.join(', ')}`;
  if (spec.kinds?.length && subjectOf(spec) !== 'problem')
    return `The metric ${metric} is not about problems, so it takes no kinds`;
  return undefined;
}

import type { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Recipient, RuleSpec } from '../../config/settings/rules.ts';
import { badRequest, conflict, forbidden, notFound } from '../../support/errors.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { MASK } from '../channels/channel.ts';
import { authorOf, mayChange, maySee } from './authors.ts';
import { subjectOf } from './metric-catalogue.ts';
import { findRuleProblem, type Rule } from './rule.ts';
import { recipientsOf } from './rule-directory.ts';
import type { ruleSchema } from './rules.schemas.ts';
import { checkSelector } from './selector.ts';

type RuleView = z.output<typeof ruleSchema>;

const PLACES = {
  default: 'is built in; AIRFLOW_WATCHER_DEFAULT_ALERTS turns those off',
  template: 'comes from AIRFLOW_WATCHER_ALERT_TEMPLATE; change it there',
  file: 'comes from the rules file; change it there',
  env: 'comes from a variable; change it there',
  config: 'is set in watcher.yaml; change it there',
};

export const silenceIdOf = (ruleId: string): string => `rule-${ruleId}`;

/** The built-in rules name no DAG, and explain most of what a team is told. */
const isShown = (rule: Rule, caller: Caller): boolean =>
  rule.source === 'default' || rule.source === 'template' || maySee(rule.author, caller);

export function checkRule(spec: RuleSpec, caller: Caller): void {
  checkSelector(spec.selector, caller);
  const problem = findRuleProblem(spec);
  if (problem) throw badRequest(problem);
  if (subjectOf(spec) === 'pool' && authorOf(caller).dagIds)
    throw forbidden('Pools are shared, so a rule on them needs the right to edit every DAG');
}

function toView(
  { id, spec, source, author, createdAt, updatedAt }: Rule,
  caller: Caller,
  silencedUntil: Instant | null,
): RuleView {
  const shown = (recipients: Recipient[]) =>
    recipients.map((one) => (one.target && !caller.isAdmin ? { ...one, target: MASK } : one));
  return {
    ...spec,
    id,
    kinds: spec.kinds ?? null,
    severity: spec.severity ?? null,
    recipients: shown(spec.recipients),
    repeatMinutes: spec.repeatMinutes ?? null,
    escalation: spec.escalation ? { ...spec.escalation, recipients: shown(spec.escalation.recipients) } : null,
    runbookUrl: spec.runbookUrl ?? null,
    silencedUntil: formatInstant(silencedUntil),
    source,
    author: author.name,
    canChange: source === 'api' && mayChange(author, caller),
    createdAt: formatInstant(createdAt ?? null),
    updatedAt: formatInstant(updatedAt ?? null),
  };
}

/** Who may see and change which rule. */
export function createRuleAccess({ rules, silences, channels }: AlertsContext) {
  const noSuchRule = () => notFound('There is no such rule');
  const visibleTo = async (caller: Caller) => (await rules.list()).filter((rule) => isShown(rule, caller));

  async function views(caller: Caller, now: Instant): Promise<RuleView[]> {
    const ends = new Map((await silences.list(now)).map(({ id, endsAt }) => [id, endsAt]));
    return (await visibleTo(caller)).map((rule) => toView(rule, caller, ends.get(silenceIdOf(rule.id)) ?? null));
  }

  async function findOwn(id: string, caller: Caller): Promise<Rule> {
    const rule = (await visibleTo(caller)).find((one) => one.id === id);
    if (!rule) throw noSuchRule();
    if (!mayChange(rule.author, caller)) throw forbidden('You may see this rule, but not change it');
    return rule;
  }

  return {
    views,
    findOwn,

    async view(id: string, caller: Caller, now: Instant): Promise<RuleView> {
      const view = (await views(caller, now)).find((one) => one.id === id);
      if (!view) throw noSuchRule();
      return view;
    },

    async findEditable(id: string, caller: Caller): Promise<Rule> {
      const rule = await findOwn(id, caller);
      if (rule.source !== 'api') throw conflict(`This rule ${PLACES[rule.source]}`);
      return rule;
    },

    /** Checks a rule as this caller's, and returns it as it is stored. Recipients that it had `before` may stay. */
    async accept(spec: RuleSpec, caller: Caller, before?: RuleSpec): Promise<RuleSpec> {
      checkRule(spec, caller);
      const known = await channels.directory.list();
      const kept = new Map((before ? recipientsOf(before) : []).map((one) => [one.channelId, one]));

      function vet(recipient: Recipient): Recipient {
        const { channelId, channel, target } = recipient;
        const stored = kept.get(channelId);
        if (stored && (!target || target === MASK || target === stored.target)) return stored;
        if (target === MASK) throw badRequest('A masked target stands only for one that the rule already has');
        if (target && !caller.isAdmin)
          throw forbidden('Only administrators may send to a destination of their own; give a channelId');
        if (target && channel) return { channel, target };
        const id = channelId ?? channel?.toLowerCase() ?? '';
        const source = known.get(id)?.source;
        if (source && source !== 'target') return { channelId: id, channel };
        throw badRequest(
          channelId
            ? `There is no channel ${channelId}`
            : `No ${channel} channel is set up by variables; give a target or a channelId`,
        );
      }

      const escalation = spec.escalation && { ...spec.escalation, recipients: spec.escalation.recipients.map(vet) };
      return rules.withChannelIds({ ...spec, recipients: spec.recipients.map(vet), escalation });
    },
  };
}

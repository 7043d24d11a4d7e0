import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { RULE_TYPES, type RuleSpec } from '../../config/settings/rules.ts';
import { conflict } from '../../support/errors.ts';
import { MINUTE } from '../../support/time.ts';
import { durationBody, idAnswer, MONITOR_READ, MONITOR_WRITE, ruleType } from '../alerts/alerts.schemas.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { intParam } from '../common/schemas.ts';
import { type Author, authorOf, INSTALLATION } from './authors.ts';
import { KINDS, kindsOfType, usualKindsOf } from './kinds.ts';
import { METRICS } from './metric-catalogue.ts';
import { previewRule } from './preview/preview.ts';
import { compileRule, type Rule } from './rule.ts';
import { checkRule, createRuleAccess, silenceIdOf } from './rule-access.ts';
import {
  catalogueSchema,
  previewSchema,
  ruleChangeSchema,
  ruleInputSchema,
  ruleParams,
  ruleSchema,
} from './rules.schemas.ts';

const PATH = '/monitor/alerts/definitions';
const ONE = { params: ruleParams, response: ruleSchema, refusals: [400, 404, 409] };
const MAX_RULES = 2000;

export function createRuleRoutes(context: AlertsContext) {
  const { rules, silences, snapshot } = context;
  const access = createRuleAccess(context);

  async function replace(before: Rule, spec: RuleSpec, author: Author, caller: Caller, now: number) {
    if (!(await rules.replace(before, { spec, author }, now)))
      throw conflict('Someone else has just changed this rule');
    return access.view(before.id, caller, now);
  }

  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/alerts/catalogue',
      summary: 'The metrics and the kinds of problem that a rule can watch',
      response: catalogueSchema,
      handler: () => ({
        metrics: [...METRICS.values()],
        types: RULE_TYPES.map((type) => ({
          type,
          kinds: kindsOfType(type).map((kind) => ({
            kind,
            title: KINDS[kind].title,
            byDefault: usualKindsOf(type).includes(kind),
          })),
        })),
      }),
    }),
    defineRoute({
      ...MONITOR_READ,
      path: PATH,
      summary: 'Rules, the read-only ones included',
      query: z.object({ type: ruleType.optional(), enabled: z.boolean().optional() }),
      response: z.array(ruleSchema),
      handler: async ({ query, caller, now }) =>
        (await access.views(caller, now)).filter(
          ({ type, enabled }) => (query.type ?? type) === type && (query.enabled ?? enabled) === enabled,
        ),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      path: PATH,
      summary: 'Add a rule for DAGs that you may edit',
      body: ruleInputSchema,
      response: ruleSchema,
      statuses: [201],
      refusals: [400, 409],
      async handler({ body, caller, now }) {
        if ((await rules.list()).length >= MAX_RULES) throw conflict('There are too many rules; remove some first');
        const id = randomUUID();
        await rules.insert(
          { id, source: 'api', spec: await access.accept(body, caller), author: authorOf(caller) },
          now,
        );
        return new Reply(await access.view(id, caller, now), 201);
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      worksUnsynced: false,
      path: `${PATH}/preview`,
      summary: 'What a draft rule would have raised and sent over the last days',
      query: z.object({ days: intParam(1, 30, 7) }),
      body: ruleInputSchema,
      response: previewSchema,
      refusals: [400],
      handler({ body, query, caller, now }) {
        checkRule(body, caller);
        return previewRule(
          context,
          compileRule({ id: 'draft', source: 'api', spec: body, author: authorOf(caller) }, snapshot),
          query.days,
          now,
        );
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      ...ONE,
      path: `${PATH}/{definition_id}`,
      summary: 'One rule',
      refusals: [404],
      handler: ({ params, caller, now }) => access.view(params.definition_id, caller, now),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      method: 'put',
      path: `${PATH}/{definition_id}`,
      summary: 'Change a rule; what is left out stays',
      body: ruleChangeSchema,
      async handler({ params, body, caller, now }) {
        const before = await access.findEditable(params.definition_id, caller);
        const spec = await access.accept({ ...before.spec, ...body }, caller, before.spec);
        // A team's rule must not come to cover every DAG because an administrator touched it.
        return replace(before, spec, caller.isAdmin ? before.author : authorOf(caller), caller, now);
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      method: 'delete',
      path: `${PATH}/{definition_id}`,
      summary: 'Remove a rule; its open alerts are withdrawn',
      response: idAnswer,
      async handler({ params, caller }) {
        const { id } = await access.findEditable(params.definition_id, caller);
        await rules.remove(id);
        await silences.remove(silenceIdOf(id));
        return { id };
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: `${PATH}/{definition_id}/toggle`,
      summary: 'Turn a rule off or on',
      async handler({ params, caller, now }) {
        const before = await access.findEditable(params.definition_id, caller);
        return replace(before, { ...before.spec, enabled: !before.spec.enabled }, before.author, caller, now);
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      ...ONE,
      path: `${PATH}/{definition_id}/silence`,
      summary: 'Send nothing for a rule for a while; read-only rules too',
      body: durationBody,
      async handler({ params, body, caller, now }) {
        const { id, spec, author } = await access.findOwn(params.definition_id, caller);
        await silences.save({
          id: silenceIdOf(id),
          source: 'api',
          label: `The rule "${spec.name}"`,
          ruleId: id,
          selector: {},
          startsAt: now,
          endsAt: now + body.durationMinutes * MINUTE,
          recurrence: null,
          author: author.via === 'admin' ? { ...INSTALLATION, name: caller.name } : author,
        });
        return access.view(id, caller, now);
      },
    }),
  ] as const;
}

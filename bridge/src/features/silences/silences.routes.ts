import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { label } from '../../config/settings/channels.ts';
import { selectorSchema, windowFields } from '../../config/settings/rules.ts';
import { badRequest, conflict, forbidden, messageOf, notFound } from '../../support/errors.ts';
import { formatInstant, type Instant, MINUTE } from '../../support/time.ts';
import { authorOf, mayChange, maySee } from '../alert-rules/authors.ts';
import { checkSelector, selectsAll } from '../alert-rules/selector.ts';
import { durationMinutes, idAnswer, isoTime, MONITOR_READ, MONITOR_WRITE } from '../alerts/alerts.schemas.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { timestamp } from '../common/schemas.ts';
import { type Recurrence, type Silence, spanOf, windowAt } from './silence.ts';
import { ENDED_SILENCES_KEPT_MS } from './silence-directory.ts';

const common = z.object({
  id: z.string(),
  selector: selectorSchema,
  state: z.enum(['PENDING', 'ACTIVE', 'ENDED']),
  startsAt: timestamp.nullable(),
  endsAt: timestamp.nullable(),
  createdBy: z.string(),
  canChange: z.boolean(),
});

const silenceSchema = common.extend({ comment: z.string(), definitionId: z.string().nullable() });
const windowSchema = common
  .extend({
    name: z.string(),
    cron: z.string(),
    timeZone: z.string(),
    durationMinutes: z.int(),
    source: z.enum(['api', 'config']),
  })
  .describe('Its times are those of the window that is open, or else the next');

function describe(silence: Silence, caller: Caller, now: Instant): z.output<typeof common> {
  const span = spanOf(silence, now);
  return {
    id: silence.id,
    selector: silence.selector,
    state: !span || now >= span.endsAt ? 'ENDED' : now < span.startsAt ? 'PENDING' : 'ACTIVE',
    startsAt: formatInstant(span?.startsAt ?? null),
    endsAt: formatInstant(span?.endsAt ?? null),
    createdBy: silence.author.name,
    canChange: silence.source === 'api' && mayChange(silence.author, caller),
  };
}

const toSilenceView = (silence: Silence, caller: Caller, now: Instant) => ({
  ...describe(silence, caller, now),
  comment: silence.label,
  definitionId: silence.ruleId,
});

const toWindowView = (silence: Silence, caller: Caller, now: Instant) => ({
  ...describe(silence, caller, now),
  ...(silence.recurrence as Recurrence),
  name: silence.label,
  source: silence.source,
});

/** One that holds for the whole installation explains why a team hears nothing, so they see it too. */
const isShown = ({ author, selector, ruleId }: Silence, caller: Caller): boolean =>
  maySee(author, caller) || (author.dagIds === null && ruleId === null && selectsAll(selector));

export function createSilenceRoutes({ silences }: AlertsContext) {
  async function list(caller: Caller, now: Instant, recurs: boolean): Promise<Silence[]> {
    const all = await silences.list(now - ENDED_SILENCES_KEPT_MS);
    return all.filter((silence) => Boolean(silence.recurrence) === recurs && isShown(silence, caller));
  }

  async function findChangeable(id: string, caller: Caller, now: Instant, recurs: boolean): Promise<Silence> {
    const silence = (await list(caller, now, recurs)).find((one) => one.id === id);
    if (!silence) throw notFound(`There is no such ${recurs ? 'maintenance window' : 'silence'}`);
    if (!mayChange(silence.author, caller)) throw forbidden('You may see this, but not change it');
    if (silence.source === 'config') throw conflict('This window is set in watcher.yaml; change it there');
    return silence;
  }

  async function create(
    fields: Omit<Silence, 'id' | 'source' | 'author' | 'ruleId'>,
    caller: Caller,
  ): Promise<Silence> {
    checkSelector(fields.selector, caller);
    const silence: Silence = { ...fields, id: randomUUID(), source: 'api', ruleId: null, author: authorOf(caller) };
    await silences.save(silence);
    return silence;
  }

  return [
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/silences',
      summary: 'Silences, with those that ended in the last 30 days',
      response: z.array(silenceSchema),
      handler: async ({ caller, now }) =>
        (await list(caller, now, false)).map((silence) => toSilenceView(silence, caller, now)),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      path: '/monitor/silences',
      summary: 'Send nothing about some of your DAGs for a while',
      body: z.strictObject({
        comment: label(500),
        selector: selectorSchema.default({}),
        startsAt: isoTime.optional(),
        durationMinutes: durationMinutes.min(1),
      }),
      response: silenceSchema,
      statuses: [201],
      refusals: [400],
      async handler({ body, caller, now }) {
        const startsAt = body.startsAt ? Date.parse(body.startsAt) : now;
        const endsAt = startsAt + body.durationMinutes * MINUTE;
        if (endsAt <= now) throw badRequest('The silence would be over already');
        const silence = await create(
          { label: body.comment, selector: body.selector, startsAt, endsAt, recurrence: null },
          caller,
        );
        return new Reply(toSilenceView(silence, caller, now), 201);
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      method: 'delete',
      path: '/monitor/silences/{silence_id}',
      summary: 'End a silence now; it stays in the list',
      params: z.object({ silence_id: z.string() }),
      response: silenceSchema,
      refusals: [404],
      async handler({ params, caller, now }) {
        const before = await findChangeable(params.silence_id, caller, now, false);
        const ended = {
          ...before,
          startsAt: Math.min(now, before.startsAt),
          endsAt: Math.min(now, before.endsAt ?? now),
        };
        await silences.save(ended);
        return toSilenceView(ended, caller, now);
      },
    }),
    defineRoute({
      ...MONITOR_READ,
      path: '/monitor/maintenance-windows',
      summary: 'Recurring maintenance windows',
      response: z.array(windowSchema),
      handler: async ({ caller, now }) =>
        (await list(caller, now, true)).map((window) => toWindowView(window, caller, now)),
    }),
    defineRoute({
      ...MONITOR_WRITE,
      path: '/monitor/maintenance-windows',
      summary: 'Add a recurring window in which nothing is sent about some of your DAGs',
      body: z.strictObject(windowFields),
      response: windowSchema,
      statuses: [201],
      refusals: [400],
      async handler({ body: { name, selector, ...recurrence }, caller, now }) {
        try {
          windowAt(recurrence, now);
        } catch (error) {
          throw badRequest(messageOf(error));
        }
        const window = await create({ label: name, selector, startsAt: now, endsAt: null, recurrence }, caller);
        return new Reply(toWindowView(window, caller, now), 201);
      },
    }),
    defineRoute({
      ...MONITOR_WRITE,
      method: 'delete',
      path: '/monitor/maintenance-windows/{window_id}',
      summary: 'Remove a maintenance window',
      params: z.object({ window_id: z.string() }),
      response: idAnswer,
      refusals: [404, 409],
      async handler({ params, caller, now }) {
        const { id } = await findChangeable(params.window_id, caller, now, true);
        await silences.remove(id);
        return { id };
      },
    }),
  ] as const;
}

// What Watcher reads of OpenLineage. The core of an event is checked strictly. A facet is optional by the standard, so
// one that cannot be read counts as absent and the rest of the event is kept.
import { z } from 'zod';
import { MAX_ID_LENGTH } from '../../common/schemas.ts';

export const MAX_NAME_LENGTH = 1000;

const textUpTo = (length: number) =>
  z
    .string()
    .min(1)
    .max(length)
    .refine((text) => !/[\0\n\p{Surrogate}]/u.test(text), 'must not hold a NUL, a line break or half a character');
const name = textUpTo(MAX_NAME_LENGTH);
const id = textUpTo(MAX_ID_LENGTH);
const facets = z.record(z.string(), z.unknown()).nullish();
const dataset = z.object({ namespace: name, name, facets });
const time = z.iso.datetime({ offset: true, local: true, error: 'must be a time such as 2026-03-18T10:00:00Z' });

export const eventSchema = z
  .object({
    eventTime: time.describe('UTC, unless it has an offset'),
    eventType: z.enum(['START', 'RUNNING', 'COMPLETE', 'ABORT', 'FAIL', 'OTHER']).nullish(),
    run: z.object({ runId: id, facets }).nullish(),
    job: z.object({ namespace: name, name, facets }).nullish(),
    inputs: z.array(dataset).nullish(),
    outputs: z.array(dataset).nullish(),
    dataset: dataset.nullish(),
  })
  .refine((event) => event.job || (event.dataset && !event.run), {
    path: ['job'],
    error: 'a run event needs run and job, a job event needs job, and a dataset event needs dataset',
  });

export type LineageEvent = z.output<typeof eventSchema>;
export type Dataset = z.output<typeof dataset>;

const jobReference = z.object({ job: z.object({ name }) });
const dagRun = z.object({ run_id: id.optional(), start_date: time.nullish().catch(null) }).optional();
const inputField = z.object({ namespace: z.string().max(MAX_NAME_LENGTH), name: name.or(z.literal('')), field: name });

const FACETS = {
  airflow: z.object({ dag: z.object({ dag_id: id }), task: z.object({ task_id: id }).optional(), dagRun }),
  airflowDagRun: z.object({ dag: z.object({ dag_id: id }), dagRun }),
  parent: jobReference.extend({ root: jobReference.nullish() }),
  jobType: z.object({ integration: z.string() }),
  sql: z.object({ query: z.string() }),
  schema: z.object({ fields: z.array(z.object({ name, type: z.string().nullish() })) }),
  ownership: z.object({ owners: z.array(z.object({ name })) }),
  tags: z.object({ tags: z.array(z.object({ key: name, value: z.string().nullish() })) }),
  documentation: z.object({ description: z.string() }),
  symlinks: z.object({ identifiers: z.array(z.object({ namespace: name, name, type: z.string() })) }),
  columnLineage: z.object({
    fields: z.record(name, z.object({ inputFields: z.array(inputField) })),
    dataset: z.array(inputField).nullish(),
  }),
};

type Facets = { [Name in keyof typeof FACETS]: z.output<(typeof FACETS)[Name]> };
type Holder = { facets?: Record<string, unknown> | null } | null | undefined;

export type InputField = z.output<typeof inputField>;

export const isDeleted = (holder: Holder, facet: keyof Facets): boolean =>
  (holder?.facets?.[facet] as { _deleted?: unknown } | null | undefined)?._deleted === true;

export function facetOf<Name extends keyof Facets>(holder: Holder, facet: Name): Facets[Name] | undefined {
  const sent = holder?.facets?.[facet];
  return sent && !isDeleted(holder, facet) ? (FACETS[facet].safeParse(sent).data as Facets[Name]) : undefined;
}

export const parseEventTime = (text: string): number => Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`);

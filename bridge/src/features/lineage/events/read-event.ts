import { badRequest } from '../../../support/errors.ts';
import type { Instant } from '../../../support/time.ts';
import type { TableUri } from '../lineage.ts';
import { isDatabaseTable, uriOfDataset } from '../table-uri.ts';
import { findColumnFacts } from './column-facts.ts';
import { type Dataset, facetOf, isDeleted, type LineageEvent, parseEventTime } from './event.schemas.ts';
import type { Description, Fact, Statement } from './facts.ts';
import { keyOf } from './job-identity.ts';
import { MAX_FACTS, type Report } from './job-state.ts';

const MAX_DESCRIPTION_LENGTH = 1000;
const MAX_LABELS = 50;

/** A run's word that it has written these tables. The run is empty where the event does not name Airflow's. */
export interface ReportedWrite {
  tables: TableUri[];
  runId: string;
  endedAt: Instant;
}

function* describe(dataset: Dataset): Generator<Statement> {
  const uri = uriOfDataset(dataset);
  const link = facetOf(dataset, 'symlinks')?.identifiers.find(({ type }) => type.toUpperCase() === 'TABLE');
  const tags = facetOf(dataset, 'tags')?.tags.slice(0, MAX_LABELS);
  const aspects: [keyof Description, Parameters<typeof isDeleted>[1], Statement['value']][] = [
    [
      'columns',
      'schema',
      facetOf(dataset, 'schema')?.fields.map(({ name, type }): [string, string] => [name, type ?? '']),
    ],
    [
      'owners',
      'ownership',
      facetOf(dataset, 'ownership')
        ?.owners.slice(0, MAX_LABELS)
        .map(({ name }) => name),
    ],
    [
      'tags',
      'tags',
      tags?.map(({ key, value }) => (!value || value === key || value === 'true' ? key : `${key}: ${value}`)),
    ],
    ['description', 'documentation', facetOf(dataset, 'documentation')?.description.slice(0, MAX_DESCRIPTION_LENGTH)],
    ['table', 'symlinks', link && !isDatabaseTable(uri) ? uriOfDataset(link) : undefined],
  ];
  for (const [aspect, facet, value] of aspects) {
    if (value !== undefined || isDeleted(dataset, facet))
      yield { fact: ['describes', uri, aspect], value: value ?? null };
  }
}

function* statementsOf(inputs: Dataset[], outputs: Dataset[], sql: string | undefined): Generator<Statement> {
  const named = new Set([...inputs, ...outputs].map(uriOfDataset));
  const plain = (...fact: Fact): Statement => ({ fact });
  for (const dataset of inputs) yield plain('reads', uriOfDataset(dataset));
  for (const dataset of outputs) yield plain('writes', uriOfDataset(dataset));
  for (const dataset of [...inputs, ...outputs]) yield* describe(dataset);
  for (const fact of findColumnFacts(inputs, outputs, sql)) {
    if (!named.has(fact[1])) yield plain('reads', fact[1]);
    named.add(fact[1]);
    yield { fact };
  }
}

export function readEvent(event: LineageEvent): { report: Report; write: ReportedWrite | null } {
  const { run, job, dataset, eventType } = event;
  const at = parseEventTime(event.eventTime);
  const [inputs, outputs] = job ? [event.inputs ?? [], event.outputs ?? []] : [[], dataset ? [dataset] : []];
  const statements: Statement[] = [];
  for (const statement of statementsOf(inputs, outputs, facetOf(job, 'sql')?.query)) {
    if (statements.push(statement) > MAX_FACTS) {
      throw badRequest(`The event holds more than ${MAX_FACTS} tables, facets and links between columns`);
    }
  }

  const dagRun = (facetOf(run, 'airflow') ?? facetOf(run, 'airflowDagRun'))?.dagRun;
  // An event without a run states the whole of what it speaks of.
  const isWhole = run ? eventType === 'COMPLETE' : job ? statements.length > 0 : !!dataset?.facets?.columnLineage;
  const runStart = dagRun?.start_date ? Math.min(at, parseEventTime(dagRun.start_date)) : at;
  const report = {
    at,
    run: keyOf(dagRun?.run_id ?? run?.runId ?? String(at)),
    statements,
    wholeSince: isWhole ? runStart : null,
    keepsDescriptions: !job,
  };
  const tables = [...new Set(outputs.map(uriOfDataset))];
  const hasWritten = run && eventType === 'COMPLETE' && tables.length > 0;
  return { report, write: hasWritten ? { tables, runId: dagRun?.run_id ?? '', endedAt: at } : null };
}

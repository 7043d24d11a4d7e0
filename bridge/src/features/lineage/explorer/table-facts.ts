import type { Store } from '../../../store/store.ts';
import { compareText } from '../../../support/collections.ts';
import type { Description } from '../events/facts.ts';
import { keyOf } from '../events/job-identity.ts';
import { readStates } from '../events/jobs.store.ts';
import { DIRECTIONS } from '../graph/step.ts';
import type { LineageView } from '../graph/view.ts';
import type { TableUri } from '../lineage.ts';

/** Of those that write a table, and again of those that read it. */
const JOBS_ASKED = 20;

/** The newest that the scope's own jobs have said of a table. Dataset events count for those who own it. */
export async function readDescription(store: Store, view: LineageView, table: TableUri): Promise<Partial<Description>> {
  const names = view.names.allOf(table);
  const jobIds = DIRECTIONS.flatMap((direction) =>
    view
      .stepsAt(table, direction)
      .flatMap((step) => step.jobId ?? [])
      .sort(compareText)
      .slice(0, JOBS_ASKED),
  );
  if (view.owns(table)) jobIds.push(...names.map((name) => keyOf(name)));
  const states = await readStates(store, jobIds);
  const sightings = jobIds
    .flatMap((id) => states.get(id)?.sightings ?? [])
    .filter(({ fact }) => fact[0] === 'describes' && names.includes(fact[1]))
    .sort((a, b) => a.at - b.at);
  return Object.fromEntries(sightings.map(({ fact, value }) => [fact[2], value]));
}

export const writerDagsOf = (view: LineageView, table: TableUri): string[] =>
  [...new Set(view.stepsAt(table, 'upstream').flatMap((step) => step.dagId ?? []))].sort(compareText);

/** As watcher.yaml has it, or else as events do, or else the owners of the DAGs that write it. */
export function ownersOfTable(view: LineageView, table: TableUri, reported?: string[] | null): string[] {
  const owner = view.knownOf(table)?.owner;
  if (owner) return [owner];
  if (reported?.length) return reported;
  return [...new Set(writerDagsOf(view, table).flatMap((dagId) => view.snapshot.dags.get(dagId)?.owners ?? []))];
}

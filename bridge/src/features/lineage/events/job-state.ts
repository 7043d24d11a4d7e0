// All that is kept of a job's events. Every part of the state only ever moves to the greater of two values, so neither
// the order of the events nor a repeat changes the outcome.
import { compareText } from '../../../support/collections.ts';
import { DAY, type Instant } from '../../../support/time.ts';
import type { Fact, Statement } from './facts.ts';

export const MAX_FACTS = 20_000;
/** How long before the newest completion a fact may last have been seen. It bounds the state, and a run's length. */
const FORGET_AFTER_MS = 2 * DAY;

/** One event. */
export interface Report {
  at: Instant;
  /** Equal for the events that add up: those of one run, or of all the tries and mapped tasks of a DAG's run. */
  run: string;
  statements: Statement[];
  /** Set when the run is complete: what the job has not stated since then, or in this run, it no longer does. */
  wholeSince: Instant | null;
  keepsDescriptions: boolean;
}

export interface Sighting extends Statement {
  at: Instant;
  run: string;
}

export interface JobState {
  completed: { at: Instant; run: string; since: Instant } | null;
  /** Each fact's newest, newest first. */
  sightings: Sighting[];
}

export const NO_STATE: JobState = { completed: null, sightings: [] };

const newestFirst = (a: { at: Instant }, b: { at: Instant }): number =>
  b.at - a.at || compareText(JSON.stringify(a), JSON.stringify(b));

export function mergeReport(state: JobState, { at, run, statements, wholeSince, keepsDescriptions }: Report): JobState {
  const reported = wholeSince === null ? null : { at, run, since: wholeSince };
  const [completed = null] = [state.completed, reported].filter((mark) => mark !== null).sort(newestFirst);

  const newest = new Map<string, Sighting>();
  for (const sighting of [...state.sightings, ...statements.map((statement) => ({ ...statement, at, run }))]) {
    const key = JSON.stringify(sighting.fact);
    const known = newest.get(key);
    if (!known || newestFirst(sighting, known) < 0) newest.set(key, sighting);
  }
  const oldest = (completed?.at ?? -Infinity) - FORGET_AFTER_MS;
  const sightings = [...newest]
    .filter(([, { at, fact }]) => at >= oldest || (keepsDescriptions && fact[0] === 'describes'))
    .sort(([keyA, a], [keyB, b]) => b.at - a.at || compareText(keyA, keyB))
    .slice(0, MAX_FACTS)
    .map(([, sighting]) => sighting);
  return { completed, sightings };
}

/**
 * What the job does now: what its newest complete run stated, and anything since. A run that named no table, as when it
 * found nothing to load or was marked by hand, leaves the run before it standing for as long as that is remembered.
 */
export function currentFactsOf({ completed, sightings }: JobState): Fact[] {
  const links = sightings.filter(({ fact }) => fact[0] !== 'describes');
  const current = links.filter(({ at, run }) => !completed || run === completed.run || at >= completed.since);
  return (current.length > 0 ? current : links.filter(({ run }) => run === links[0]?.run)).map(({ fact }) => fact);
}

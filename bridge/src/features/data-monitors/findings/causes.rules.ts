// Which problems with data are one incident.
import { DAY } from '../../../support/time.ts';
import type { AddressedFinding } from '../../alerts/alert.ts';
import { idOf, type Place, tableOf } from '../../data-sources/catalog/places.ts';
import type { DownstreamView } from '../../data-sources/data-sources.schemas.ts';
import type { DataProblem } from './problems.ts';

/** What has been wrong for longer does not explain what has only now gone wrong, and must not hide it. */
const CAUSE_REACH_MS = DAY;
const MAX_CAUSES_PER_TAG = 10;

export interface Flow {
  uriOf(place: Place): string | undefined;
  downstreamOf(places: Place[]): DownstreamView;
}

/** What a problem explains. A later one that looks for one of these tags follows from it. */
function tagsOffered({ places, write, nature }: DataProblem, flow: Flow): string[] {
  const table = idOf(tableOf(places[0] ?? {}));
  if (nature === 'no check') return [`unchecked ${table}`];
  const { columns, tables } = flow.downstreamOf(places);
  const traced = new Set(columns.map(({ uri }) => uri));
  return [
    `${nature === 'change' ? 'changed' : 'spoiled'} ${table}`,
    ...(write ? [`run ${write.dagId} ${write.runId}`] : []),
    ...columns.map(({ uri, column }) => `fed ${uri} ${column}`),
    ...tables.flatMap(({ uri }) => [`fed ${uri}`, ...(traced.has(uri) ? [] : [`fed ${uri} *`])]),
  ];
}

/** `peers` went wrong together with it; `origins` made it go wrong. */
function tagsSought(
  { places: [place = {}], write, nature }: DataProblem,
  flow: Flow,
): Record<'peers' | 'origins', string[]> {
  if (place.dagId !== undefined) return { peers: [], origins: [] };
  const table = idOf(tableOf(place));
  if (nature === 'no check') return { peers: [`unchecked ${table}`], origins: [`changed ${table}`] };
  const run = write ? [`run ${write.dagId} ${write.runId}`] : [];
  if (nature === 'change') return { peers: run, origins: [] };
  const uri = flow.uriOf(place);
  const fed = place.column === undefined ? [`fed ${uri}`] : [`fed ${uri} ${place.column}`, `fed ${uri} *`];
  return write ? { peers: run, origins: fed } : { peers: [`spoiled ${table}`], origins: [`changed ${table}`, ...fed] };
}

const keysOf = ({ findings }: DataProblem): string[] => findings.map(({ key }) => key);

/** A cause is always an earlier problem, so that one which is found a moment later joins its incident and starts no other. */
export function withPossibleCauses(problems: DataProblem[], flow: Flow): AddressedFinding[] {
  const offered = new Map<string, DataProblem[]>();
  const inOrder = problems.toSorted((a, b) => a.noticedAt - b.noticedAt);
  return inOrder.flatMap((problem) => {
    const offering = (tag: string) =>
      offered.get(tag)?.filter(({ noticedAt }) => problem.noticedAt - noticedAt < CAUSE_REACH_MS) ?? [];
    const sought = tagsSought(problem, flow);
    const origins = new Set([
      ...(problem.outerCause ? [problem.outerCause] : []),
      ...sought.origins.flatMap(offering).flatMap(keysOf),
    ]);
    const peerKeys = sought.peers
      .flatMap(offering)
      .flatMap(keysOf)
      .filter((key) => !origins.has(key));
    for (const tag of problem.places[0]?.dagId === undefined ? tagsOffered(problem, flow) : [])
      offered.set(tag, [...offering(tag), problem].slice(0, MAX_CAUSES_PER_TAG));
    return problem.findings.map((finding, index) => ({
      ...finding,
      possibleCauses: [...keysOf(problem).slice(0, index), ...origins, ...peerKeys],
      ...(index === 0 && { peerKeys }),
    }));
  });
}

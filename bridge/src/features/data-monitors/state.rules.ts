import { dayOf, type Instant } from '../../support/time.ts';
import type { Write } from '../data-sources/catalog/changes.store.ts';
import type { CheckResult, MonitorSpec, MonitorState, Standing, Trouble } from './monitor.ts';

export const RECENT_CHECKS = 30;
export const TREND_DAYS = 30;
const GROUPS_NAMED = 10;

export const newState = (startAt: Instant): MonitorState => ({
  ...{ last: null, trouble: null, recent: [], standings: [] },
  ...{ scheduledThrough: startAt, runsThrough: startAt },
});

export function standingOf({ last, trouble }: Pick<MonitorState, 'last' | 'trouble'>): Standing {
  if (trouble?.status === 'failed') return 0;
  return last?.status === 'passed' ? 1 : null;
}

export const standingOn = ({ standings }: MonitorState, day: number): Standing =>
  standings.findLast(([since]) => since <= day)?.[1] ?? null;

/** A failure is over once what failed has been seen to be well, even if other groups are empty. */
function endsFailure({ groups }: Trouble, result: CheckResult): boolean {
  if (result.status !== 'no_data') return result.status !== 'error';
  const empty = new Set(result.groups.filter(({ status }) => status === 'no_data').map(({ group }) => group));
  return empty.size < result.groups.length && !groups.some(({ group }) => empty.has(group));
}

/** A quiet hour or a DAG that has never run is no trouble; a table with nothing in it is. */
const isWhollyEmpty = (spec: MonitorSpec, { windowStart, groups }: CheckResult): boolean =>
  spec.test_type !== 'job_failure' && windowStart === undefined && groups.every(({ status }) => status === 'no_data');

function nextTrouble(
  spec: MonitorSpec,
  before: Trouble | null,
  result: CheckResult,
  fresh: Pick<Trouble, 'noticedAt' | 'write'>,
) {
  const { status, message, checkedAt, eventAt } = result;
  if (status !== 'failed' && before?.status === 'failed' && !endsFailure(before, result)) return before;
  if (status === 'passed' || status === 'learning' || (status === 'no_data' && !isWhollyEmpty(spec, result)))
    return null;
  const groups = result.groups
    .filter((group) => group.status === status)
    .slice(0, GROUPS_NAMED)
    .map(({ group, label }) => ({ group, label }));
  const goesOn = before?.status === status && (eventAt ?? 0) <= before.since;
  return { ...(goesOn ? before : { ...fresh, since: eventAt ?? checkedAt }), status, message, groups };
}

export function withResult(
  spec: MonitorSpec,
  state: MonitorState,
  result: CheckResult,
  fresh: { noticedAt: Instant; write: Write | null },
): MonitorState {
  const { status, message, value, lowest, failedCount, totalCount, min, max, checkedAt, fault } = result;
  const last = { status, message, value, lowest, failedCount, totalCount, min, max, checkedAt, fault };
  const trouble = nextTrouble(spec, state.trouble, result, fresh);
  const today = dayOf(result.checkedAt);
  const earlier = state.standings.filter(
    ([day], index, all) => day < today && (all[index + 1]?.[0] ?? today) > today - TREND_DAYS,
  );
  const standing = standingOf({ last, trouble });
  return {
    ...state,
    last,
    trouble,
    recent: [...state.recent.slice(1 - RECENT_CHECKS), [result.checkedAt, result.status, result.value]],
    standings: standing === (earlier.at(-1)?.[1] ?? null) ? earlier : [...earlier, [today, standing]],
    ...(result.status !== 'error' && { readAt: result.checkedAt }),
  };
}

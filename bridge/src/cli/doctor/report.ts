import { EXIT_UNKNOWN } from '../remote-command.ts';
import type { CheckResult, Status } from './check.ts';

const MARKS: Record<Status, string> = { ok: 'ok', off: 'off', warning: 'WARN', failed: 'FAIL', unchecked: '?' };
const MARK_WIDTH = 6;
const NAME_WIDTH = 17;

const countOf = (results: CheckResult[], wanted: Status): number =>
  results.filter(({ status }) => status === wanted).length;

export function exitCodeOf(results: CheckResult[], isStrict = false): number {
  if (countOf(results, 'failed') > 0 || (isStrict && countOf(results, 'warning') > 0)) return 1;
  return countOf(results, 'unchecked') > 0 ? EXIT_UNKNOWN : 0;
}

export function reportLines(results: CheckResult[]): string[] {
  const lines = results.flatMap(({ check, status, detail, fix }) => {
    // The detail names the channel or source, whose id can be long.
    const name = check.split(':')[0] ?? check;
    const first = MARKS[status].padEnd(MARK_WIDTH) + name.padEnd(NAME_WIDTH) + detail;
    return fix ? [first, `${' '.repeat(MARK_WIDTH + NAME_WIDTH)}${status === 'off' ? '' : 'Fix: '}${fix}`] : [first];
  });
  const warnings = countOf(results, 'warning');
  const totals = [
    `${countOf(results, 'ok')} ok`,
    `${warnings} ${warnings === 1 ? 'warning' : 'warnings'}`,
    `${countOf(results, 'failed')} failed`,
    `${countOf(results, 'unchecked')} not checked`,
  ];
  return [...lines, '', totals.join(', ')];
}

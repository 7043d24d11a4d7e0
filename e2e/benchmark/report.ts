import { greatest, sum } from 'd3-array';
import type { SizeResult } from './measure-size.ts';
import type { Timing } from './requests.ts';

const number = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const ms = (value: number): string => `${number(value)} ms`;
const seconds = (value: number): string => `${number(value)} s`;
const megabytes = (bytes: number): string => `${number(bytes / 1e6)} MB`;
const share = (part: number, whole: number): string => `${number((100 * part) / whole)}%`;
const range = (times: number[]): string => `${number(Math.min(...times))} to ${ms(Math.max(...times))}`;
const total = (timings: Timing[]): number => sum(timings, (timing) => timing.medianMs);

function table(rows: string[][]): string {
  const [head = [], ...body] = rows;
  return [head, head.map(() => '---'), ...body].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

function slowest(timings: Timing[] | undefined, field: 'medianMs' | 'p95Ms'): string {
  const worst = greatest(timings ?? [], (timing) => timing[field]);
  return worst ? `${ms(worst[field])} (\`${worst.path}\`)` : '';
}

function compareTimes(label: string, ours: Timing[], theirs: Timing[] | undefined): string[] {
  return [
    label,
    ms(total(ours)),
    ...(theirs ? [ms(total(theirs)), `${number(total(theirs) / total(ours))}×`] : ['', '']),
  ];
}

function compareRates(label: string, ours: number, theirs: number | undefined): string[] {
  return [label, `${number(ours)}/s`, ...(theirs ? [`${number(theirs)}/s`, `${number(ours / theirs)}×`] : ['', ''])];
}

export const syncRowsOf = ({ steady, schedulerRows }: SizeResult): number => steady.rowsAlone - schedulerRows;

export function reportSize(name: string, result: SizeResult): string {
  const { data, uncached, storeBytes, schedulerRows, steady, original, airflow } = result;
  const { outage } = steady;
  const syncRows = syncRowsOf(result);
  const theirRows = original && original.rowsPerPass - original.minutesPerPass * schedulerRows;
  const alone = (label: string, value: string): string[] => [label, value, '', ''];
  const refused = (timings: Timing[] = []): string =>
    timings.flatMap(({ path, status }) => (status === 200 ? [] : [`${path} (${status})`])).join(', ') || 'none';

  const summary = table([
    ['Measure', 'Watcher', 'Python original', 'Ratio'],
    compareTimes('All 24 routes once, uncached, admin', uncached.admin, original?.admin),
    compareTimes('The same for a team', uncached.team, original?.team),
    [
      'Slowest of them at p95',
      slowest([...uncached.admin, ...uncached.team], 'p95Ms'),
      slowest(original?.admin, 'p95Ms'),
      '',
    ],
    compareTimes('7-day and 30-day windows, in total', uncached.longWindows, original?.longWindows),
    ['Slowest of them', slowest(uncached.longWindows, 'medianMs'), slowest(original?.longWindows, 'medianMs'), ''],
    alone("Slowest of Watcher's other routes", slowest(uncached.own, 'medianMs')),
    alone('Slowest lineage route', slowest(uncached.lineage, 'medianMs')),
    alone('A lineage event for every DAG', seconds(uncached.lineageSeconds)),
    compareRates('Repeated requests, admin', steady.perSecond.admin, original?.perSecond.admin),
    compareRates('Repeated requests, team', steady.perSecond.team, original?.perSecond.team),
    [
      "Rows read from Airflow's database",
      `${number(syncRows)} a minute`,
      ...(theirRows ? [`${number(theirRows)} a pass`, share(syncRows, theirRows)] : ['', '']),
    ],
    alone('Added by 100 viewers and a scraper', share(steady.rowsViewed - steady.rowsAlone, syncRows)),
    alone('A failure is listed after, p95', seconds(steady.visibility.oneP95Seconds)),
    alone('1,000 failures at once are listed after', seconds(steady.visibility.thousandSeconds)),
    alone(
      'Every DAG fails at once',
      `listed after ${seconds(outage.listedSeconds)}; ${number(outage.alerts)} alerts; peak ${megabytes(outage.peakBytes)}`,
    ),
    alone('First start: the last 24 hours', seconds(uncached.firstStart.lastDaySeconds)),
    alone('First start: all history', seconds(uncached.firstStart.allHistorySeconds)),
    alone('A request meanwhile, p95', ms(uncached.firstStart.requestP95Ms)),
    [
      'Peak memory',
      megabytes(Math.max(uncached.peakBytes, steady.peakBytes)),
      original ? megabytes(original.peakBytes) : '',
      '',
    ],
    alone('CPU with no requests, of one core', share(steady.cpuShare, 1)),
    ['Store', megabytes(storeBytes), '', `${share(storeBytes, data.bytes)} of Airflow's`],
    alone('Pages in Chromium, first visit', range(steady.pages.map((page) => page.usableMs))),
    alone('The same, second visit', range(steady.pages.map((page) => page.againMs))),
    alone('Script for the first page, compressed', `${number((steady.pages[0]?.scriptBytes ?? Number.NaN) / 1000)} kB`),
    compareTimes("The last day's failed runs, against Airflow's own API", uncached.admin.slice(0, 1), airflow),
  ]);
  return [
    `### ${name}: ${number(data.dags)} DAGs, ${number(data.runs)} runs, ${number(data.tasks)} task instances, ${megabytes(data.bytes)}`,
    summary,
    `First visits: ${steady.pages.map(({ page, usableMs }) => `${page} ${ms(usableMs)}`).join(', ')}.`,
    `Answers other than 200. Watcher: ${refused([...uncached.admin, ...uncached.own, ...uncached.lineage])}. Original: ${refused(original?.admin)}. Airflow: ${refused(airflow)}.`,
  ].join('\n\n');
}

export function reportGrowth(small: SizeResult, large: SizeResult): string {
  const growth = (label: string, of: (result: SizeResult) => number): string[] => [
    label,
    `${number(of(large) / of(small))}×`,
  ];
  return table([
    ['From small to large', 'Grows'],
    growth('Task instances', ({ data }) => data.tasks),
    growth('First import', ({ uncached }) => uncached.firstStart.allHistorySeconds),
    growth(
      'Its CPU time, less that of the polls meanwhile',
      ({ uncached, steady }) => uncached.importCpuSeconds - steady.cpuShare * uncached.firstStart.allHistorySeconds,
    ),
    growth('All 24 routes', ({ uncached }) => total(uncached.admin)),
    growth('CPU for sync, evaluation and alerting', ({ steady }) => steady.cpuShare),
    growth('The same in the minute after every DAG fails', ({ steady }) => steady.outage.cpuSeconds),
    growth('Taking lineage events', ({ uncached }) => uncached.lineageSeconds),
    growth(
      'Their CPU time, less that of the polls meanwhile',
      ({ uncached, steady }) => uncached.lineageCpuSeconds - steady.cpuShare * uncached.lineageSeconds,
    ),
    growth('Lineage routes', ({ uncached }) => total(uncached.lineage)),
    growth('Store', ({ storeBytes }) => storeBytes),
  ]);
}

export function reportHistoryGrowth(large: SizeResult, shortSyncRows: number): string {
  return `Ten times the history for the same DAGs adds ${share(syncRowsOf(large) - shortSyncRows, shortSyncRows)} to the rows that the sync reads.`;
}

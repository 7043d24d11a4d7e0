// Replays generated history through the bridge's forecasts, and prints the tables of docs/forecasts.md.
import { parseArgs } from 'node:util';
import { median } from 'd3-array';
import { MINUTE } from '../../bridge/src/support/time.ts';
import { INCIDENTS } from './history.ts';
import { replay, type Trial } from './replay.ts';

/** A warning that comes later than this leaves nobody time to act. */
const USEFUL_LEAD_MS = 10 * MINUTE;
const RULES = { watcher: "Watcher's forecast", plain: 'Running longer than its mean' } as const;

type Rule = keyof typeof RULES;

const share = (part: number, whole: number): string => (whole > 0 ? `${((100 * part) / whole).toFixed(1)}%` : '-');
const isMiss = ({ marginMs }: Trial): boolean => marginMs < 0;
const leadsOf = (trials: Trial[], rule: Rule): number[] => trials.flatMap(({ leads }) => leads[rule] ?? []);

function scoreOf(trials: Trial[], rule: Rule) {
  const [missed, met] = [trials.filter(isMiss), trials.filter((trial) => !isMiss(trial))];
  const leads = leadsOf(missed, rule);
  const falseCount = leadsOf(met, rule).length;
  return {
    'Misses warned of': share(leads.length, missed.length),
    'At least 10 min ahead': share(leads.filter((lead) => lead >= USEFUL_LEAD_MS).length, missed.length),
    'Median lead': leads.length > 0 ? `${Math.round((median(leads) ?? 0) / MINUTE)} min` : '-',
    'False-warning rate': share(falseCount, met.length),
    'Warnings that were false': share(falseCount, falseCount + leads.length),
  };
}

function printTable(rows: Record<string, string | number>[]): void {
  const columns = Object.keys(rows[0] ?? {});
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => Object.values(row))];
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
}

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '2' },
    pipelines: { type: 'string', default: '30' },
    days: { type: 'string', default: '40' },
  },
});
const [seed = 0, pipelines = 0, days = 0] = [values.seed, values.pipelines, values.days].map(Number);
if (![seed, pipelines, days].every((value) => Number.isInteger(value) && value > 0)) {
  console.error('--seed, --pipelines and --days take a whole number, 1 or more');
  process.exit(2);
}

const trials = await replay(seed, pipelines, days);
console.log(`Seed ${seed}: ${trials.length} deadlines, ${trials.filter(isMiss).length} missed\n`);
printTable((['watcher', 'plain'] as const).map((rule) => ({ Rule: RULES[rule], ...scoreOf(trials, rule) })));
printTable(
  [...INCIDENTS, null].map((incident) => {
    const own = trials.filter((trial) => trial.incident === incident);
    const { 'Misses warned of': _, 'Warnings that were false': __, ...score } = scoreOf(own, 'watcher');
    return { Injected: incident ?? 'nothing', Days: own.length, Missed: own.filter(isMiss).length, ...score };
  }),
);
const quiet = trials.filter(({ incident }) => incident === null);
console.log(
  `Quiet days that ended inside the range forecast at midnight: ${share(quiet.filter(({ isInRange }) => isInRange).length, quiet.length)}`,
);
const falselyWarned = trials.filter((trial) => !isMiss(trial) && trial.leads.watcher !== null);
console.log(
  `Median time to spare after a false warning: ${Math.round((median(falselyWarned, ({ marginMs }) => marginMs) ?? 0) / MINUTE)} min`,
);

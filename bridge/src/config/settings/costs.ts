import { z } from 'zod';
import { defineGroup, section, variable } from '../setting.ts';
import { decimal, integer } from '../value-types.ts';

const usdPerHour = z.number().min(0).max(1_000_000);
const byName = z.record(z.string().min(1), usdPerHour).default({});

const ratesSchema = z.strictObject({
  operator: byName.describe("By the operator's class name. Tried first."),
  queue: byName.describe('By queue. Tried second.'),
  pool: byName.describe('By pool. Tried third.'),
  default: usdPerHour.optional().describe('For every other task. Without it, those have no estimate.'),
});

export type Rates = z.output<typeof ratesSchema>;

export const costs = defineGroup({
  title: 'Costs, outside jobs and connectors',
  notes: 'See [Cost](costs.md) and [Outside jobs](outside-jobs.md).',
  settings: {
    spikeFactor: variable('COST_SPIKE_FACTOR', decimal(1.1), {
      default: '2',
      description: "How many times its usual cost a DAG's day must reach to be a spike.",
    }),
    spikeMinUsd: variable('COST_SPIKE_MIN_USD', decimal(0), {
      default: '1',
      description: 'How far above its usual cost it must be as well.',
    }),
    outsideRunTimeoutHours: variable('OUTSIDE_RUN_TIMEOUT_HOURS', integer(1), {
      default: '24',
      description: "An outside job's run that has reported no end after this long has failed.",
    }),
    rates: section('cost_rates', ratesSchema.default({ operator: {}, queue: {}, pool: {} }), {
      description: 'US dollars for each hour of task time.',
      example: `cost_rates:
  operator:
    ExternalTaskSensor: 0
  queue:
    gpu: 3.06
  pool:
    warehouse: 8
  default: 0.05
`,
      describe: (rates) => JSON.stringify(rates),
    }),
  },
});

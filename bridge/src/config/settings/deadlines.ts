import { z } from 'zod';
import { messageOf } from '../../support/errors.ts';
import { CHOOSE_DAGS, choiceFields, choosesDags } from '../dag-choice.ts';
import { parseDeadlineRule } from '../deadline-rule.ts';
import { defineGroup, section, variable } from '../setting.ts';
import { integer } from '../value-types.ts';

const ruleText = z.string().superRefine((text, context) => {
  try {
    parseDeadlineRule(text);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
  }
});

const entry = z
  .strictObject({
    ...choiceFields,
    task: z.string().min(1).optional().describe('A task id; without one, the deadline is for the whole run'),
    rule: ruleText.describe('`by 06:00 Europe/Berlin on weekdays`, `within 30m` or `fresh 4h`'),
  })
  .refine(choosesDags, CHOOSE_DAGS);

export type DeadlineEntry = z.output<typeof entry>;

export const deadlines = defineGroup({
  title: 'Deadlines',
  notes: 'See [Deadlines and missed runs](deadlines.md).',
  settings: {
    missedRunGraceMinutes: variable('MISSED_RUN_GRACE_MINUTES', integer(1), {
      default: '5',
      description: 'How long after its due time a run that does not exist counts as missed.',
    }),
    entries: section('deadlines', z.array(entry).default([]), {
      description: 'Deadlines for DAGs chosen by id, glob or tag.',
      example: `deadlines:
  - dag: sales_summary
    rule: by 06:00 Europe/Berlin on weekdays
  - dag: weather_*
    task: load
    rule: within 30m
  - tag: finance
    rule: fresh 4h
`,
    }),
  },
});

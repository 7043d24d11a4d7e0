import { join } from 'node:path';
import { z } from 'zod';
import { defineGroup, section, variable } from '../setting.ts';
import { integer, path } from '../value-types.ts';

export const FAILURE_CLASSES = [
  'transient_network',
  'rate_limit',
  'credentials',
  'permission',
  'out_of_memory',
  'disk_full',
  'timeout',
  'schema_drift',
  'missing_upstream_data',
  'data_quality',
  'worker_lost',
  'code_error',
  'unknown',
] as const;

export type FailureClass = (typeof FAILURE_CLASSES)[number];

function isPattern(text: string): boolean {
  try {
    return Boolean(new RegExp(text, 'i'));
  } catch {
    return false;
  }
}

const runbook = z.url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' });

const signature = z.strictObject({
  match: z
    .string()
    .min(1)
    .refine(isPattern, 'expected a regular expression')
    .describe('A regular expression, looked for in the error line in any case.'),
  class: z.enum(FAILURE_CLASSES).describe('The class of a failure that matches.'),
  retryable: z.boolean().optional().describe("Whether a retry can help, if that differs from the class's."),
  runbook: runbook.optional().describe("Replaces the class's runbook."),
});

const failuresSchema = z.strictObject({
  signatures: z.array(signature).default([]).describe('Tried in order, before the built-in ones.'),
  runbooks: z.partialRecord(z.enum(FAILURE_CLASSES), runbook).default({}).describe('A link for each class.'),
});

export type FailureSettings = z.output<typeof failuresSchema>;

export const taskErrors = defineGroup({
  title: 'Diagnosis',
  notes: 'See [diagnosis](diagnosis.md).',
  settings: {
    logFolder: variable('TASK_LOG_FOLDER', path, {
      description: "Airflow's task logs, if the bridge can read them. Otherwise `logs` in Airflow's home is tried.",
      airflow: [['logging', 'base_log_folder']],
    }),
    retentionDays: variable('TASK_ERROR_RETENTION_DAYS', integer(1), {
      default: '30',
      description: 'How long error text is kept.',
    }),
    stuckMinutes: variable('STUCK_MINUTES', integer(1), {
      default: '15',
      description:
        'How long work may wait before it is stuck, and a scheduler or triggerer may idle over waiting work.',
    }),
    failures: section('failures', failuresSchema.default({ signatures: [], runbooks: {} }), {
      description: 'Your own failure signatures, and a runbook for each failure class.',
      example: [
        'failures:',
        '  signatures:',
        '    - match: "warehouse .* is suspended"',
        '      class: rate_limit',
        '      runbook: https://wiki.example.com/warehouse',
        '  runbooks:',
        '    credentials: https://wiki.example.com/rotate-keys',
      ].join('\n'),
      describe: ({ signatures, runbooks }) =>
        `${signatures.length} signatures, ${Object.keys(runbooks).length} runbooks`,
    }),
  },
  build: (values, { airflowHome }) => ({ ...values, logFolder: values.logFolder ?? join(airflowHome, 'logs') }),
});

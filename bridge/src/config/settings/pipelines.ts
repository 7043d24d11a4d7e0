import { z } from 'zod';
import { CHOOSE_DAGS, choiceFields, choosesDags } from '../dag-choice.ts';
import { defineGroup, section, variable } from '../setting.ts';
import { integer } from '../value-types.ts';
import { FAILURE_CLASSES } from './task-errors.ts';

export const METADATA_FIELDS = [
  'name',
  'owner_team',
  'environment',
  'provider',
  'region',
  'service_tier',
  'criticality',
  'domain',
  'compliance_class',
] as const;

export type MetadataField = (typeof METADATA_FIELDS)[number];

const label = z.union([z.string().min(1), z.number()]).optional();
const metadata = Object.fromEntries(METADATA_FIELDS.map((field) => [field, label])) as Record<
  MetadataField,
  typeof label
>;

const pipelineEntry = z.strictObject({ ...choiceFields, ...metadata }).refine(choosesDags, CHOOSE_DAGS);

export const POLICY_MODES = ['off', 'dry_run', 'on'] as const;

const policyFields = {
  name: z.string().trim().min(1).max(100).describe('Stands for the policy in the audit trail and on incidents'),
  ...choiceFields,
  mode: z.enum(POLICY_MODES).default('off').describe('`dry_run` records what it would do, and does nothing'),
  max_per_hour: z.int().min(1).max(1000).default(5).describe('It acts at most this often in any 60 minutes'),
};

const policy = z
  .discriminatedUnion('type', [
    z.strictObject({
      ...policyFields,
      type: z.literal('retry_transient'),
      classes: z
        .array(z.enum(FAILURE_CLASSES))
        .min(1)
        .default(['transient_network', 'rate_limit', 'worker_lost'])
        .describe('The failure classes that count as transient'),
    }),
    z.strictObject({
      ...policyFields,
      type: z.literal('pause_after_failures'),
      failures: z.int().min(1).describe('Failed runs in a row'),
    }),
    z.strictObject({
      ...policyFields,
      type: z.literal('pause_over_budget'),
      monthly_usd: z.number().positive().describe("Each pipeline's estimated cost in this calendar month"),
    }),
  ])
  .refine(choosesDags, CHOOSE_DAGS);

export type PipelineEntry = z.output<typeof pipelineEntry>;
export type Policy = z.output<typeof policy>;

export const pipelines = defineGroup({
  title: 'Pipelines and policies',
  notes: 'See [the pipeline API](pipeline-api.md) and [actions](actions.md).',
  settings: {
    auditRetentionDays: variable('AUDIT_RETENTION_DAYS', integer(1), {
      default: '365',
      description: 'How long the audit trail is kept.',
    }),
    entries: section('pipelines', z.array(pipelineEntry).default([]), {
      description: "Facts about pipelines. A later entry wins over an earlier one, and a DAG's own tag over both.",
      example: `pipelines:
  - dag: "*"
    environment: production
    region: eu-west-1
  - tag: finance
    owner_team: payments
    service_tier: 1
    compliance_class: sox
`,
    }),
    policies: section('policies', z.array(policy).default([]), {
      description: 'What Watcher does without a person.',
      example: `policies:
  - name: retry-transient
    type: retry_transient
    dag: weather_*
    mode: "on"
  - name: stop-repeated-failures
    type: pause_after_failures
    tag: ingest
    failures: 5
    mode: dry_run
  - name: budget
    type: pause_over_budget
    dag: ml_training
    monthly_usd: 500
    mode: dry_run
    max_per_hour: 1
`,
      describe: (policies) => JSON.stringify(policies.map(({ name, mode }) => ({ name, mode }))),
    }),
  },
  build(values, { problem }) {
    const names = values.policies.map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated) problem('policies', `two policies are named ${repeated}`);
    return values;
  },
});

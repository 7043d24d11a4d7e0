import { createHash } from 'node:crypto';
import { z } from 'zod';
import { airflowOption, defineGroup, section, variable } from '../setting.ts';
import { boolean, exactText, json, listOf, text } from '../value-types.ts';

const names = z.array(z.string().trim().min(1));

const namedKey = z
  .strictObject({
    name: z.string().trim().min(1).describe('Stands for the key in logs and records.'),
    key: z.string().trim().min(1).optional().describe('The key itself. Give this or `sha256`.'),
    sha256: z
      .string()
      .regex(/^[0-9a-fA-F]{64}$/, 'expected 64 hexadecimal digits')
      .toLowerCase()
      .optional()
      .describe('The hash of the key: `printf %s "$KEY" | sha256sum`.'),
    dags: names.optional().describe('DAG ids or globs that the key sees. With neither this nor `tags`, it sees all.'),
    tags: names.optional().describe('The key sees the DAGs that have one of these tags.'),
    grants: z
      .array(z.enum(['write', 'admin', 'ingest', 'logs']))
      .default([])
      .describe('What the key may do besides reading.'),
  })
  .refine(({ key, sha256 }) => (key === undefined) !== (sha256 === undefined), 'give either key or sha256');

export type NamedKey = z.output<typeof namedKey>;

const hashOf = (key: string): string => createHash('sha256').update(key).digest('hex');

export const access = defineGroup({
  title: 'Access',
  settings: {
    secret: variable('SECRET', exactText, {
      description: "Signs identities between the shim and the bridge; set it for both. Unset: Airflow's `secret_key`.",
      secret: true,
      singleSpelling: true,
    }),
    apiSecret: airflowOption(['api', 'secret_key'], exactText, { description: "Airflow 3's key.", secret: true }),
    webserverSecret: airflowOption(['webserver', 'secret_key'], exactText, {
      description: "Airflow 2's key.",
      secret: true,
    }),
    apiKeys: variable('API_KEYS', listOf(text), {
      default: '',
      description: 'Keys for the standalone API. List the old and the new one while you rotate.',
      secret: true,
    }),
    rbacEnabled: variable('RBAC_ENABLED', boolean, {
      default: 'false',
      description: 'Restricts each of `API_KEYS` to the DAGs it is mapped to.',
    }),
    keyDagMapping: variable(
      'RBAC_KEY_DAG_MAPPING',
      json('a JSON object of keys to arrays of DAG ids', z.record(z.string(), z.array(z.string()))),
      { default: '{}', description: 'Ids match exactly; `["*"]` is every DAG.', secret: true },
    ),
    failOpen: variable('RBAC_FAIL_OPEN', boolean, {
      default: 'false',
      description: 'A caller whose permissions are unknown sees every DAG, instead of none.',
    }),
    namedKeys: section('keys', z.array(namedKey).default([]), {
      description: 'Named API keys, each with its own scope and rights.',
      example: [
        'keys:',
        '  - name: weather-dashboard',
        `    key: \${WEATHER_KEY}`,
        '    dags: ["weather_*"]',
        '  - name: on-call',
        `    sha256: ${hashOf('example')}`,
        '    tags: [tier1]',
        '    grants: [write, logs]',
      ].join('\n'),
      describe: (keys) => JSON.stringify(keys.map(({ name, dags, tags, grants }) => ({ name, dags, tags, grants }))),
    }),
  },
  build({ secret, apiSecret, webserverSecret, ...values }, { problem, warn, isSet }) {
    const { apiKeys, namedKeys, rbacEnabled, keyDagMapping, failOpen } = values;
    if (isSet('apiKeys') && apiKeys.length === 0) problem('apiKeys', 'the list holds commas but no key');

    const hashes = new Set(apiKeys.map(hashOf));
    const seenNames = new Set<string>();
    for (const { name, key = '', sha256 = hashOf(key) } of namedKeys) {
      if (seenNames.has(name)) problem('namedKeys', `two keys are named ${name}`);
      if (hashes.has(sha256))
        problem('namedKeys', `the key of ${name} is also given elsewhere, so its rights are unclear`);
      seenNames.add(name);
      hashes.add(sha256);
    }

    if (!rbacEnabled && Object.keys(keyDagMapping).length > 0) {
      warn('keyDagMapping', 'RBAC_ENABLED is off, so every key sees every DAG');
    }
    for (const [index, key] of apiKeys.entries()) {
      if (!rbacEnabled || Object.hasOwn(keyDagMapping, key)) continue;
      warn('apiKeys', `key ${index + 1} is not in RBAC_KEY_DAG_MAPPING, so it sees ${failOpen ? 'every' : 'no'} DAG`);
    }

    const candidates = secret ? [secret] : [apiSecret, webserverSecret];
    return { ...values, identitySecrets: [...new Set(candidates.filter((candidate) => candidate !== undefined))] };
  },
});

// What a pipeline is to its owners, from watcher.yaml and from its `key:value` tags.
import type { Dag } from '../../airflow/model.ts';
import { compileChoice } from '../../config/dag-choice.ts';
import { METADATA_FIELDS, type MetadataField, type PipelineEntry } from '../../config/settings/pipelines.ts';

export type Metadata = Record<MetadataField, string | null> & { name: string };

const FIELD_BY_KEY = new Map<string, MetadataField>([
  ...METADATA_FIELDS.map((field) => [field, field] as const),
  ['team', 'owner_team'],
  ['env', 'environment'],
  ['tier', 'service_tier'],
  ['compliance', 'compliance_class'],
]);

export function createMetadataReader(entries: readonly PipelineEntry[]): (dag: Dag) => Metadata {
  const compiled = entries.map((entry) => ({ entry, covers: compileChoice(entry) }));
  const known = new WeakMap<Dag, Metadata>();

  function read(dag: Dag): Metadata {
    const blank = Object.fromEntries(METADATA_FIELDS.map((field) => [field, null])) as Record<MetadataField, null>;
    const metadata: Metadata = { ...blank, name: dag.dagId, owner_team: dag.owners[0] ?? null };
    for (const { entry } of compiled.filter(({ covers }) => covers(dag))) {
      for (const field of METADATA_FIELDS) if (entry[field] !== undefined) metadata[field] = String(entry[field]);
    }
    for (const tag of dag.tags) {
      const [, key = '', value] = /^([\w-]+)\s*:\s*(\S.*)$/.exec(tag.trim()) ?? [];
      const field = FIELD_BY_KEY.get(key.toLowerCase().replaceAll('-', '_'));
      if (field && value) metadata[field] = value;
    }
    return metadata;
  }

  return (dag) => {
    const metadata = known.get(dag) ?? read(dag);
    known.set(dag, metadata);
    return metadata;
  };
}

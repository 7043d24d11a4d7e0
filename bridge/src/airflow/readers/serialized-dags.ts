import { inflateSync } from 'node:zlib';
import { messageOf } from '../../support/errors.ts';
import type { Airflow } from '../schema.ts';
import type { DagStructure } from '../serialized-dag/dag-structure.ts';
import { parseSerializedDag } from '../serialized-dag/parse-serialized-dag.ts';
import { shareTasks } from '../serialized-dag/share-tasks.ts';

/** Points at the current serialized form of one DAG. */
export interface SerializedDagRef {
  dagId: string;
  rowKey: string;
  hash: string;
  /** How many rows the database passed over to find this one. */
  versions: number;
}

export interface ParsedDag {
  dagId: string;
  hash: string;
  /** Null when the serialized form could not be read; `problem` then says why. */
  structure: DagStructure | null;
  problem?: string;
}

export async function readSerializedDagRefs({ database, schema }: Airflow): Promise<SerializedDagRef[]> {
  if (schema.major === 2) {
    const query = database.from('serialized_dag').select('dag_id', 'dag_hash');
    return database.readAs(query, ({ dag_id: dagId, dag_hash: hash }: Pick<SerializedRow, 'dag_id' | 'dag_hash'>) => ({
      dagId,
      rowKey: dagId,
      hash,
      versions: 1,
    }));
  }
  const latest = database.from('dag_version').select('dag_id').max('version_number as number').count('* as versions');
  return database.read<SerializedDagRef>(
    database
      .from('dag_version as v')
      .join(latest.groupBy('dag_id').as('latest'), (join) => {
        join.on('latest.dag_id', 'v.dag_id').andOn('latest.number', 'v.version_number');
      })
      .join('serialized_dag as s', 's.dag_version_id', 'v.id')
      .select('v.dag_id as dagId', 's.id as rowKey', 's.dag_hash as hash', 'latest.versions'),
  );
}

interface SerializedRow {
  dag_id: string;
  dag_hash: string;
  data: unknown;
  data_compressed: Uint8Array | null;
}

function parseRow({ dag_id: dagId, dag_hash: hash, data, data_compressed: compressed }: SerializedRow): ParsedDag {
  try {
    const stored = compressed ? inflateSync(compressed).toString() : data;
    const structure = parseSerializedDag(typeof stored === 'string' ? JSON.parse(stored) : stored);
    return { dagId, hash, structure: shareTasks(structure) };
  } catch (error) {
    return { dagId, hash, structure: null, problem: messageOf(error) };
  }
}

export async function readParsedDags({ database, schema }: Airflow, refs: SerializedDagRef[]): Promise<ParsedDag[]> {
  const query = database
    .from('serialized_dag')
    .select('dag_id', 'dag_hash', 'data', 'data_compressed')
    .whereIn(
      schema.major === 3 ? 'id' : 'dag_id',
      refs.map((ref) => ref.rowKey),
    );
  return database.readAs(query, parseRow);
}

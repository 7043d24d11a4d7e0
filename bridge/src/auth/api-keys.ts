import { hash, timingSafeEqual } from 'node:crypto';
import picomatch from 'picomatch';
import type { Dag } from '../airflow/model.ts';
import type { Config } from '../config/config.ts';
import type { NamedKey } from '../config/settings/access.ts';
import { memoizeByVersion } from '../support/collections.ts';
import type { Caller } from './caller.ts';
import { Scope } from './scope.ts';

export type KeySettings = Pick<
  Config['access'],
  'apiKeys' | 'namedKeys' | 'rbacEnabled' | 'keyDagMapping' | 'failOpen'
>;

/** The DAGs as they are now, so that a key scoped by glob or tag follows them. */
export interface KnownDags {
  readonly version: number;
  values(): Iterable<Pick<Dag, 'dagId' | 'tags'>>;
}

interface Entry {
  digest: Buffer;
  caller: () => Caller;
}

export const hashKey = (key: string | Buffer): Buffer => hash('sha256', key, 'buffer');

export class ApiKeys {
  private readonly entries: Entry[];

  constructor(settings: KeySettings, dags: KnownDags) {
    const listed = settings.apiKeys.map((key, index): Entry => {
      const caller = keyCaller(`key-${index + 1}`, mappedScope(key, settings), []);
      return { digest: hashKey(key), caller: () => caller };
    });
    const named = settings.namedKeys.map((key) => ({
      digest: key.sha256 ? Buffer.from(key.sha256, 'hex') : hashKey(key.key ?? ''),
      caller: memoizeByVersion(
        () => dags.version,
        () => keyCaller(key.name, namedScope(key, dags), key.grants),
      ),
    }));
    this.entries = [...listed, ...named];
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Compares hashes, and all of them, so the time taken tells nothing about any key. */
  callerFor(headerValue: string | undefined): Caller | null {
    if (!headerValue) return null;
    // Node reads header bytes as Latin-1; this gives back the bytes that were sent.
    const digest = hashKey(Buffer.from(headerValue, 'latin1'));
    let found: Entry | undefined;
    for (const entry of this.entries) if (timingSafeEqual(entry.digest, digest)) found = entry;
    return found?.caller() ?? null;
  }
}

function mappedScope(key: string, { rbacEnabled, keyDagMapping, failOpen }: KeySettings): Scope {
  if (!rbacEnabled) return Scope.all;
  const dagIds = Object.hasOwn(keyDagMapping, key) ? keyDagMapping[key] : undefined;
  if (!dagIds) return failOpen ? Scope.all : Scope.none;
  return dagIds.length === 1 && dagIds[0] === '*' ? Scope.all : Scope.of(dagIds);
}

function namedScope({ dags: patterns, tags }: NamedKey, dags: KnownDags): Scope {
  if ((!patterns && !tags) || patterns?.includes('*')) return Scope.all;
  // In a list that grants access, a leading `!` must not come to mean "every other DAG".
  const matches = picomatch(patterns ?? [], { dot: true, nonegate: true, noextglob: true });
  const dagIds = (patterns ?? []).filter((pattern) => !picomatch.scan(pattern).isGlob);
  for (const dag of dags.values()) {
    if (matches(dag.dagId) || dag.tags.some((tag) => tags?.includes(tag))) dagIds.push(dag.dagId);
  }
  return Scope.of(dagIds);
}

function keyCaller(name: string, scope: Scope, grants: NamedKey['grants']): Caller {
  const isAdmin = grants.includes('admin');
  return {
    kind: 'key',
    name,
    scope,
    editScope: isAdmin || grants.includes('write') ? scope : Scope.none,
    // Administrators' routes span every team, so a key that is limited to some DAGs cannot be one.
    isAdmin: isAdmin && scope.isAll,
    canReadLogs: isAdmin || grants.includes('logs'),
    rights: new Set(grants),
    isResolved: true,
  };
}

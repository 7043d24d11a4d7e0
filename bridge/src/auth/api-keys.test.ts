import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { SnapshotTable } from '../sync/snapshot-table.ts';
import { ApiKeys } from './api-keys.ts';

const NO_KEYS = { apiKeys: [], namedKeys: [], rbacEnabled: true, keyDagMapping: {}, failOpen: false };

function setUp(settings) {
  const dags = new SnapshotTable();
  const addDag = (dagId, tags = []) => dags.set(dagId, { dagId, tags });
  addDag('weather_ingest');
  addDag('sales', ['tier1']);
  const keys = new ApiKeys({ ...NO_KEYS, ...settings }, dags);
  const scopeOf = (key) => [...(keys.callerFor(key).scope.dagIds ?? ['every DAG'])].sort();
  return { keys, addDag, scopeOf };
}

test.each([
  [{ rbacEnabled: false, keyDagMapping: { constructor: ['sales'] } }, ['every DAG']],
  [{ keyDagMapping: { constructor: ['*'] } }, ['every DAG']],
  [{ keyDagMapping: { constructor: ['*', 'weather_*'] } }, ['*', 'weather_*']],
  [{ keyDagMapping: { constructor: [] }, failOpen: true }, []],
  [{}, []],
  [{ failOpen: true }, ['every DAG']],
])('a listed key under %j sees %j', (settings, expected) => {
  expect(setUp({ apiKeys: ['constructor'], ...settings }).scopeOf('constructor')).toEqual(expected);
});

test.each([
  [{}, ['every DAG']],
  [{ dags: [] }, []],
  [{ dags: ['not_deployed_yet'] }, ['not_deployed_yet']],
  [{ dags: ['weather_*'], tags: ['tier1'] }, ['sales', 'weather_ingest']],
  [{ dags: ['!sales'] }, ['!sales']],
])('a named key with %j sees %j', (limits, expected) => {
  expect(setUp({ namedKeys: [{ name: 'bot', key: 'k', grants: [], ...limits }] }).scopeOf('k')).toEqual(expected);
});

test('globs and tags follow the DAGs as they change', () => {
  const { addDag, scopeOf } = setUp({
    namedKeys: [{ name: 'bot', key: 'k', dags: ['new_*'], tags: ['tier1'], grants: [] }],
  });
  expect(scopeOf('k')).toEqual(['sales']);
  addDag('new_dag');
  addDag('sales', []);
  expect(scopeOf('k')).toEqual(['new_dag']);
});

test('several keys hold at once, and a hash is not itself a key', () => {
  const sha256 = createHash('sha256').update('clé').digest('hex');
  const { keys } = setUp({ apiKeys: ['old', 'new'], namedKeys: [{ name: 'bot', sha256, grants: [] }] });
  const asSent = Buffer.from('clé').toString('latin1');
  const names = ['old', 'new', asSent, sha256, 'OLD', ''].map((key) => keys.callerFor(key)?.name);
  expect(names).toEqual(['key-1', 'key-2', 'bot', undefined, undefined, undefined]);
});

import { expect, it } from 'vitest';
import { Snapshot } from '../../sync/snapshot.ts';
import { linkIndexOf } from './link-index.ts';

it('is built again when one DAG leaves as another comes back, and not for a run', () => {
  const snapshot = new Snapshot(undefined, undefined);
  const links = [{ kind: 'sensor', taskId: 'wait', otherDagId: 'source', otherTaskId: null }];
  const setActive = (activeId: string, nextRunDueAt = 0) => {
    for (const dagId of ['a', 'b']) snapshot.dags.set(dagId, { dagId, isActive: dagId === activeId, nextRunDueAt });
    return linkIndexOf(snapshot);
  };
  for (const dagId of ['a', 'b']) snapshot.parsedDags.set(dagId, { structure: { links, produces: [], consumes: [] } });

  const first = setActive('a');
  expect(setActive('a', 1)).toBe(first);
  expect([first, setActive('b')].map((index) => index.outOf('source').map((link) => link.downstreamDagId))).toEqual([
    ['a'],
    ['b'],
  ]);
});

import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Coalescer } from './coalescer.ts';

test('callers who ask during a run share the next one, which follows even a failure', async () => {
  const runs = [];
  const coalescer = new Coalescer(() => new Promise((resolve, reject) => runs.push({ resolve, reject })));
  const first = coalescer.run();
  await nextTurn();
  const later = [coalescer.run(), coalescer.run()];
  await nextTurn();
  expect(runs).toHaveLength(1);

  runs[0].reject(new Error('store away'));
  await expect(first).rejects.toThrow('store away');
  await nextTurn();
  runs[1].resolve();
  await Promise.all([...later, coalescer.settled()]);
  expect(runs).toHaveLength(2);
});

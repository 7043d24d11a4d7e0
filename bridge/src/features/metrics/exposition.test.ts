import { expect, test } from 'vitest';
import { familyOf, render, unpack } from './exposition.ts';

test('a long family comes in chunks of whole lines, none lost, and lets other work in between', async () => {
  const ids = Array.from({ length: 5000 }, (_, index) => index);
  let hasYielded = false;
  setImmediate(() => {
    hasYielded = true;
  });
  const chunks = [...unpack(await render('p', [familyOf('n', 'Help', ids, (id) => [[{ id: String(id) }, id]])]))];
  expect(hasYielded).toBe(true);
  expect(chunks.map((chunk) => chunk.at(-1))).toEqual(Array(11).fill('\n'));
  expect(chunks.join('')).toBe(
    `# HELP p_n Help\n# TYPE p_n gauge\n${ids.map((id) => `p_n{id="${id}"} ${id}\n`).join('')}`,
  );
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DAY } from '../../../support/time.ts';
import { mergeReport, NO_STATE } from './job-state.ts';

const table = fc.constantFrom('a', 'b', 'c');
const statement = fc.oneof(
  fc.record({ fact: fc.tuple(fc.constantFrom('reads', 'writes'), table) }),
  fc.record({ fact: table.map((uri) => ['describes', uri, 'tags']), value: fc.option(fc.subarray(['x', 'y'])) }),
);
const time = fc.constantFrom(0, 1, DAY, 2 * DAY, 2 * DAY + 1, 5 * DAY);
const report = fc.record({
  at: time,
  run: fc.constantFrom('first', 'second', 'third'),
  statements: fc.array(statement, { maxLength: 4 }),
  wholeSince: fc.option(time, { freq: 2 }),
});

it('comes to the same state in any order and with any repeats', () => {
  const orders = fc
    .array(report, { maxLength: 8 })
    .chain((all) => fc.tuple(fc.constant(all), fc.shuffledSubarray([...all, ...all], { minLength: 2 * all.length })));
  fc.assert(
    fc.property(orders, fc.boolean(), ([reports, shuffled], keepsDescriptions) => {
      const stateAfter = (some) =>
        some.reduce((state, one) => mergeReport(state, { ...one, keepsDescriptions }), NO_STATE);
      expect(stateAfter(shuffled)).toEqual(stateAfter(reports));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

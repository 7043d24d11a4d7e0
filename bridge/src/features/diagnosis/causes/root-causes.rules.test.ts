import { expect, test } from 'vitest';
import type { Finding } from '../../common/finding.ts';
import { findRootCauses } from './root-causes.rules.ts';

/** Finding `n` began at time `n`, and is caused by `causeOf(n)`. */
function rootsOf(count: number, causeOf: (index: number) => number | undefined) {
  const findings = Array.from(
    { length: count },
    (_, since): Finding => ({
      key: `${since}`,
      kind: 'stuck',
      severity: 'warning',
      dagId: `${since}`,
      since,
      summary: '',
    }),
  );
  const causes = findRootCauses(findings.toReversed(), {
    of({ since }) {
      const cause = findings[causeOf(since) ?? -1];
      return cause && { cause, link: null };
    },
  });
  return findings.map(({ key }) => causes.get(key)?.finding.since);
}

test('every link of a long chain points at its start', () => {
  expect(rootsOf(50_000, (index) => index - 1)).toEqual([undefined, ...Array(49_999).fill(0)]);
});

test('in a circle the oldest is the root, also of what hangs on the circle', () => {
  const causeOf = [3, 2, 3, 1, 4];
  expect(rootsOf(5, (index) => causeOf[index])).toEqual([1, undefined, 1, 1, undefined]);
});

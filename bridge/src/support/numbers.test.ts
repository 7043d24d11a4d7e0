import { expect, test } from 'vitest';
import { parseIntegers } from './numbers.ts';

test.each([[[]], [[0]], [[12, -3, 40, 9_007_199_254_740]]])('the list %j is read back', (integers) => {
  expect([...parseIntegers(integers.join(), integers.length)]).toEqual(integers);
});

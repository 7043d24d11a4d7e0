import { expect, test } from 'vitest';
import { toCsv } from './csv.ts';

const cellOf = (value) => toCsv([{ value }], ['value']).slice('\uFEFFvalue\r\n'.length, -2);

test.each([
  ['=1+1', "'=1+1"],
  ['@sum', "'@sum"],
  ['-2', "'-2"],
  ['  +2', "'  +2"],
  ['a;=1', '"a;=1"'],
  ['two\nlines, "quoted"', '"two\nlines, ""quoted"""'],
  [-2, '-2'],
  [false, 'false'],
  [null, ''],
  [['a'], '"[""a""]"'],
])('%j is written as %j', (value, cell) => {
  expect(cellOf(value)).toBe(cell);
});

test('no rows still give the header', () => {
  expect(toCsv([], ['a', 'b'])).toBe('\uFEFFa,b\r\n');
});

import { expect, test } from 'vitest';
import { compareTypes } from './column-types.ts';

test.each([
  ['mysql', 'int(11)', 'int', 'same'],
  ['mysql', 'int', 'int unsigned', 'narrowed'],
  ['mysql', 'int unsigned', 'bigint', 'widened'],
  ['mysql', 'text', 'mediumtext', 'widened'],
  ['mysql', 'varchar(300)', 'tinytext', 'narrowed'],
  ['mysql', "enum('a','b')", "enum('a','b','c')", 'widened'],
  ['mysql', "enum('a','b')", "enum('a','c')", 'narrowed'],
  ['mysql', 'datetime(6)', 'datetime', 'narrowed'],
  ['postgres', 'character varying(10)', 'text', 'widened'],
  ['postgres', 'numeric(10,2)', 'numeric(10,4)', 'narrowed'],
  ['postgres', 'numeric(10,2)', 'numeric', 'widened'],
  ['postgres', 'integer', 'numeric(10,0)', 'widened'],
  ['postgres', 'integer', 'double precision', 'widened'],
  ['postgres', 'bigint', 'double precision', 'incompatible'],
  ['postgres', 'double precision', 'real', 'narrowed'],
  ['postgres', 'date', 'timestamp with time zone', 'widened'],
  ['postgres', 'timestamp without time zone', 'timestamp with time zone', 'incompatible'],
  ['postgres', 'integer', 'integer[]', 'incompatible'],
  ['sqlite', '', 'text', 'incompatible'],
] as const)('on %s, %s to %s is %s', (dialect, before, after, expected) => {
  expect(compareTypes(before, after, dialect)).toBe(expected);
});

import type { Dialect } from '../../../support/database-target.ts';

/** `any` is a column of SQLite's that has no declared type. */
export const COLUMN_KINDS = ['number', 'text', 'time', 'boolean', 'any', 'other'] as const;
export type ColumnKind = (typeof COLUMN_KINDS)[number];

/** One type holds every value of another when the family is the same and no part of its room is smaller. */
interface Shape {
  family: 'exact' | 'float' | 'text' | 'bytes' | 'time' | 'zoned time' | 'boolean';
  room: number[];
}

const INTEGER_BITS = new Map(
  Object.entries({ tinyint: 8, smallint: 16, mediumint: 24, int: 32, integer: 32, bigint: 64, int2: 16, int8: 64 }),
);
const SIZES = new Map(Object.entries({ tiny: 2 ** 8, medium: 2 ** 24, long: 2 ** 32 }));
const FLOAT_DIGITS = { single: 2 ** 24, double: 2 ** 53 };

function shapeOf(type: string, dialect: Dialect): Shape | undefined {
  if (type.endsWith(']')) return undefined;
  const [name = ''] = /^\w*/.exec(type) ?? [];
  const [size, scale = 0] = /\((\d+(?:, ?-?\d+)?)\)/.exec(type)?.[1]?.split(',').map(Number) ?? [];
  const isUnsigned = type.includes('unsigned');
  const bits = INTEGER_BITS.get(name);
  const exact = (limit: number, decimals: number): Shape => ({
    family: 'exact',
    room: [limit, isUnsigned ? 0 : limit, decimals],
  });
  const length = size ?? SIZES.get(name.replace(/text|blob/, '')) ?? (dialect === 'mysql' ? 2 ** 16 : Infinity);

  if (bits) return exact(2 ** (isUnsigned ? bits : bits - 1), 0);
  if (/^(numeric|decimal)$/.test(name))
    return size === undefined ? exact(Infinity, Infinity) : exact(10 ** (size - scale), scale);
  if (/^(real|float|double)$/.test(name))
    return { family: 'float', room: [FLOAT_DIGITS[name === 'double' || dialect === 'sqlite' ? 'double' : 'single']] };
  if (/^(n?(var)?char(acter)?|(tiny|medium|long|ci)?text|clob)$/.test(name)) return { family: 'text', room: [length] };
  if (/^((var)?binary|(tiny|medium|long)?blob|bytea)$/.test(name)) return { family: 'bytes', room: [length] };
  if (name === 'date') return { family: 'time', room: [-1] };
  if (/^(datetime|timestamp(tz)?)$/.test(name)) {
    const isZoned = /with time zone|tz/.test(type) || (dialect === 'mysql' && name === 'timestamp');
    return { family: isZoned ? 'zoned time' : 'time', room: [size ?? (dialect === 'mysql' ? 0 : 6)] };
  }
  return /^bool(ean)?$/.test(name) ? { family: 'boolean', room: [] } : undefined;
}

const KIND_OF_FAMILY: Record<Shape['family'], ColumnKind> = {
  exact: 'number',
  float: 'number',
  text: 'text',
  bytes: 'other',
  time: 'time',
  'zoned time': 'time',
  boolean: 'boolean',
};

export function kindOf(type: string, dialect: Dialect): ColumnKind {
  const shape = shapeOf(type, dialect);
  if (shape) return KIND_OF_FAMILY[shape.family];
  return dialect === 'sqlite' ? 'any' : 'other';
}

const choicesOf = (type: string): string[] | undefined =>
  type.startsWith('enum(') ? (type.match(/'(?:[^']|'')*'/g) ?? []) : undefined;

/** `same` for two spellings of one type, such as `int(11)` and `int`. */
export function compareTypes(
  before: string,
  after: string,
  dialect: Dialect,
): 'same' | 'widened' | 'narrowed' | 'incompatible' {
  if (before === after) return 'same';
  const [oldChoices, newChoices] = [choicesOf(before), choicesOf(after)];
  if (oldChoices && newChoices) return oldChoices.every((each) => newChoices.includes(each)) ? 'widened' : 'narrowed';
  const [from, to] = [shapeOf(before, dialect), shapeOf(after, dialect)];
  if (!from || !to) return 'incompatible';
  if (from.family === to.family) {
    if (from.room.some((room, index) => room > (to.room[index] ?? 0))) return 'narrowed';
    return from.room.every((room, index) => room === to.room[index]) ? 'same' : 'widened';
  }
  const [limit = Infinity, , decimals] = from.room;
  const isExactInFloat =
    from.family === 'exact' && to.family === 'float' && decimals === 0 && limit <= (to.room[0] ?? 0);
  return isExactInFloat || (before === 'date' && to.family === 'zoned time') ? 'widened' : 'incompatible';
}

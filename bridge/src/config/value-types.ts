import { resolve } from 'node:path';
import { z } from 'zod';
import type { DatabaseTarget } from '../support/database-target.ts';
import { describeTarget, parseDatabaseUrl } from './database-url.ts';
import type { ValueType } from './setting.ts';

/** A type whose text a zod schema reads. `label` also completes the error: "expected <label>". */
export function valueType<T>(label: string, schema: z.ZodType<T, string>): ValueType<T> {
  return {
    label,
    parse(text) {
      const result = schema.safeParse(text);
      if (!result.success) throw new Error(`expected ${label}`);
      return result.data;
    },
  };
}

export const text: ValueType<string> = { label: 'text', parse: (value) => value };

export const exactText: ValueType<string> = { ...text, verbatim: true };

export const path: ValueType<string> = { label: 'a path', parse: (value, { cwd }) => resolve(cwd, value) };

export const boolean = valueType(
  'true or false',
  z.stringbool({ truthy: ['true', '1', 'yes', 'on'], falsy: ['false', '0', 'no', 'off'] }),
);

function numeric(noun: string, form: RegExp, min: number, max?: number): ValueType<number> {
  const range = z
    .number()
    .min(min)
    .max(max ?? Number.MAX_SAFE_INTEGER);
  const label = max === undefined ? `${noun}, ${min} or more` : `${noun} from ${min} to ${max}`;
  return valueType(label, z.string().regex(form).transform(Number).pipe(range));
}

export const integer = (min: number, max?: number): ValueType<number> =>
  numeric('a whole number', /^[+-]?\d+$/, min, max);

export const decimal = (min: number, max?: number): ValueType<number> =>
  numeric('a number', /^[+-]?(\d+\.?\d*|\.\d+)$/, min, max);

export const port = integer(1, 65535);

/** One of the words, in any case. */
export const oneOf = <const T extends string>(...words: T[]): ValueType<T> =>
  valueType(`one of ${words.join(', ')}`, z.string().toLowerCase().pipe(z.enum(words)));

export const httpUrl = valueType('an http:// or https:// URL', z.url({ protocol: /^https?$/ }));

/** Without a final slash, so that a path can be appended. */
export const baseUrl: ValueType<string> = {
  label: httpUrl.label,
  parse: (value, context) => httpUrl.parse(value, context).replace(/\/+$/, ''),
};

export function listOf<T>(item: ValueType<T>): ValueType<T[]> {
  return {
    label: item === text ? 'a list' : `a list, each ${item.label}`,
    parse(value, context) {
      if (/^\[\s*["'\]]/.test(value)) throw new Error('expected items separated by commas, without brackets or quotes');
      const items = value.split(/[,\n]/).map((part) => part.trim());
      return items.filter(Boolean).map((part) => item.parse(part, context));
    },
  };
}

export function json<T>(label: string, schema: z.ZodType<T>): ValueType<T> {
  const shape = valueType(label, z.string().transform(parseJson).pipe(schema));
  return { label, parse: shape.parse };
}

function parseJson(value: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    // The parser's own message quotes the text.
    throw new Error('this is not valid JSON; check for single or missing quotes and for a comma too many');
  }
}

export const databaseUrl: ValueType<DatabaseTarget> = {
  label: 'a [database URL](databases.md#urls)',
  parse: parseDatabaseUrl,
  describe: describeTarget,
};

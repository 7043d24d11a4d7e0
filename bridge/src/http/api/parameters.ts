import { z } from 'zod';
import type { Route, Surface } from '../../features/common/route.ts';
import { describeIssue, type InputIssue, InvalidInputError } from './invalid-input.ts';

type Values = Record<string, unknown>;

interface Field {
  name: string;
  location: 'path' | 'query';
  schema: z.ZodType;
  json: z.core.JSONSchema.JSONSchema;
}

/** Under Airflow's login these have always been clamped to 10,000, whatever their maximum (given here) is with a key. */
const PLUGIN_MAXIMUM = 10_000;
const STANDALONE_MAXIMA = new Map([
  ['hours', 8760],
  ['threshold_minutes', 10_080],
  ['min_retries', 100],
  ['expected_interval_hours', 720],
  ['days', 365],
  ['offset', Number.MAX_SAFE_INTEGER],
]);

const UNPARSABLE: Record<string, [type: string, msg: string]> = {
  integer: ['int_parsing', 'Input should be a valid integer, unable to parse string as an integer'],
  number: ['float_parsing', 'Input should be a valid number, unable to parse string as a number'],
  boolean: ['bool_parsing', 'Input should be a valid boolean, unable to interpret input'],
};

/** Turns the text of a path and a query string into a route's values. The standalone API refuses what the plugin's mends. */
export class ParameterReader {
  private readonly pathFields: Field[];
  private readonly queryFields: Field[];
  private readonly isLenient: boolean;

  constructor(route: Route, surface: Surface) {
    this.pathFields = fieldsOf(route.params, 'path');
    this.queryFields = fieldsOf(route.query, 'query');
    this.isLenient = surface === 'plugin';
  }

  /** Throws `InvalidInputError`, with one issue for each bad parameter. */
  read(rawParams: Record<string, string>, search: string): { params: Values; query: Values } {
    const issues: InputIssue[] = [];
    const params: Values = { ...rawParams };
    for (const field of this.pathFields) params[field.name] = this.readField(field, rawParams[field.name], issues);

    const query: Values = {};
    const sent = search ? new URLSearchParams(search) : undefined;
    for (const field of this.queryFields) {
      // Of a repeated parameter, Flask takes the first and FastAPI the last.
      const text = sent?.getAll(field.name).at(this.isLenient ? 0 : -1);
      const value = this.readField(field, text || undefined, issues);
      if (value !== undefined) query[field.name] = value;
    }
    if (issues.length > 0) throw new InvalidInputError(issues);
    return { params, query };
  }

  private readField(field: Field, text: string | undefined, issues: InputIssue[]): unknown {
    const loc = [field.location, field.name];
    if (text === undefined) {
      const fallback = field.schema.safeParse(undefined);
      if (!fallback.success) issues.push({ type: 'missing', loc, msg: 'Field required', input: null });
      return fallback.data;
    }

    const mends = this.isLenient && field.location === 'query';
    const value = convert(text, field.json.type);
    if (value === undefined) {
      if (mends) return this.readField(field, undefined, issues);
      const [type, msg] = UNPARSABLE[String(field.json.type)] ?? ['invalid_type', 'Input could not be read'];
      issues.push({ type, loc, msg, input: text });
      return undefined;
    }
    if (mends && typeof value === 'number') return clamp(value, field);

    const parsed = field.schema.safeParse(value);
    const issue = parsed.error?.issues.at(-1);
    if (!issue) return parsed.data;
    if (mends && issue.code === 'invalid_value') return this.readField(field, undefined, issues);
    // An over-long filter matches nothing, where dropping it would match everything. Length is in code points.
    const isTooLong = issue.code === 'too_big' && issue.origin === 'string';
    if (isTooLong && (this.isLenient || [...text].length <= issue.maximum)) return value;
    issues.push(describeIssue(issue, loc, text));
    return undefined;
  }
}

function fieldsOf(object: z.ZodObject | undefined, location: Field['location']): Field[] {
  return Object.entries(object?.shape ?? {}).map(([name, schema]) => ({
    name,
    location,
    schema,
    json: z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }),
  }));
}

/** Undefined when the text is not of that type. */
function convert(text: string, type: Field['json']['type']): string | number | boolean | undefined {
  if (type === 'integer') {
    if (!/^\s*[+-]?\d+(_\d+)*(\.0+)?\s*$/.test(text)) return undefined;
    // Hundreds of digits would give Infinity, which is out of range rather than unparsable.
    return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number(text.replaceAll('_', '')))) + 0;
  }
  if (type === 'number') return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined;
  if (type === 'boolean') {
    if (/^(true|1|yes|on)$/i.test(text)) return true;
    return /^(false|0|no|off)$/i.test(text) ? false : undefined;
  }
  // PostgreSQL refuses a NUL in text. No id holds one, so any stand-in matches as little.
  return text.replaceAll('\0', '\uFFFD');
}

function clamp(value: number, { name, json }: Field): number {
  const { minimum = -Infinity, maximum = Infinity } = json;
  return Math.max(minimum, Math.min(value, STANDALONE_MAXIMA.get(name) === maximum ? PLUGIN_MAXIMUM : maximum));
}

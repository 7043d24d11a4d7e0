import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import type { Permission, Route, Surface } from '../../features/common/route.ts';
import { freshnessSchema } from '../../features/status/freshness.ts';
import { hasNullMessage, isProbe } from '../api/mounts.ts';
import { errorSchema, type Refusal, refusalsOf } from './error-responses.ts';
import type { JsonSchema, SchemaCollector } from './json-schema.ts';

const JSON_TYPE = 'application/json';

const NEEDS: Record<Permission, string | undefined> = {
  read: undefined,
  write: 'Needs edit rights on the DAG, or a key with the `write` grant.',
  report: 'Needs edit rights on the DAG, or a key with the `write` or `ingest` grant.',
  admin: 'For administrators, and keys with the `admin` grant.',
  ingest: 'For administrators, and keys with the `ingest` grant.',
};

const CSRF_HEADER = {
  name: 'X-Requested-With',
  in: 'header',
  required: true,
  schema: { type: 'string', enum: ['airflow-watcher'] },
};

const probeSchema = z.object({ status: z.string(), timestamp: z.string() }).describe('Without a login');

export function securityOf(surface: Surface, { isOptional = false } = {}): object[] {
  const schemes = surface === 'standalone' ? [{ bearerKey: [] }, { headerKey: [] }] : [{ airflowLogin: [] }];
  return isOptional ? [...schemes, {}] : schemes;
}

export type Content = [status: number, contentType: string | null, schema?: JsonSchema];

export function refusalContents(refusals: Refusal[], schemas: SchemaCollector): Content[] {
  return refusals.map(([status, body]) => [status, JSON_TYPE, errorSchema(body, schemas)]);
}

/** Where one status has several bodies, any of them may come. */
export function describeResponses(contents: Content[]): object {
  const responses: Record<number, { description: string; content?: Record<string, { schema: JsonSchema }> }> = {};
  for (const [status, contentType] of contents) {
    responses[status] ??= { description: STATUS_CODES[status] ?? '' };
    if (contentType === null) continue;
    const alike = contents.filter((other) => other[0] === status && other[1] === contentType);
    const [only = {}, ...others] = new Map(alike.map(([, , schema]) => [JSON.stringify(schema), schema])).values();
    const schema = others.length > 0 ? { anyOf: [only, ...others] } : only;
    responses[status].content = { ...responses[status].content, [contentType]: { schema } };
  }
  return responses;
}

export function describeOperation(route: Route, surface: Surface, schemas: SchemaCollector): object {
  const isPlugin = surface === 'plugin';
  const words = route.path.match(/[a-z0-9]+/gi) ?? [];
  const success = successSchema(route, surface, schemas);
  const contents: Content[] = [
    ...(route.statuses ?? [200]).map((status): Content => [status, JSON_TYPE, success]),
    ...(route.rawTypes ?? []).map((type): Content => [200, type, { type: 'string' }]),
    ...refusalContents(refusalsOf(route, surface), schemas),
  ];
  if (isPlugin && route.method === 'get') contents.push([304, null]);

  return {
    operationId: [...(isPlugin ? ['plugin'] : []), route.method, ...words].join('_'),
    summary: route.summary,
    description: NEEDS[route.permission],
    tags: [isPlugin ? 'With an Airflow login' : words[0]],
    security: securityOf(surface, { isOptional: isProbe(route, surface) }),
    parameters: [...describeParameters(route, schemas), ...(isPlugin && route.method !== 'get' ? [CSRF_HEADER] : [])],
    requestBody: route.body && {
      required: !route.body.safeParse(undefined).success && !route.body.safeParse({}).success,
      content: { [JSON_TYPE]: { schema: schemas.convert(route.body, 'input') } },
    },
    responses: describeResponses(contents),
  };
}

function describeParameters(route: Route, schemas: SchemaCollector): object[] {
  const inPath = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => {
    const schema = schemas.convert(route.params?.shape[name] ?? z.string(), 'input');
    return {
      name,
      in: 'path',
      required: true,
      schema: schema.type === 'string' ? { minLength: 1, ...schema } : schema,
    };
  });
  const inQuery = Object.entries(route.query?.shape ?? {}).map(([name, field]) => {
    const { description, ...schema } = schemas.convert(field, 'input');
    return { name, in: 'query', required: !field.safeParse(undefined).success, description, schema };
  });
  return [...inPath, ...inQuery];
}

function successSchema(route: Route, surface: Surface, schemas: SchemaCollector): JsonSchema {
  const data = schemas.convert(
    isProbe(route, surface) ? z.union([route.response, probeSchema]) : route.response,
    'output',
  );
  if (route.bare) return data;
  const properties = {
    status: { type: 'string', const: 'success' },
    data,
    ...(hasNullMessage(route, surface) && { message: { type: 'null' } }),
    timestamp: { type: 'string', format: 'date-time' },
    freshness: schemas.named('Freshness', freshnessSchema),
  };
  return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
}

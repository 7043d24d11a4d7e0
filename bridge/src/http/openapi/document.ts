import type { RootRoute } from '../../features/common/feature.ts';
import type { Route, Surface } from '../../features/common/route.ts';
import { canonicalPath, isServedOn, PREFIXES } from '../api/mounts.ts';
import { livenessSchema } from '../root-endpoints.ts';
import { commonRefusals } from './error-responses.ts';
import { SchemaCollector } from './json-schema.ts';
import { describeOperation, describeResponses, refusalContents, securityOf } from './operation.ts';

const SECURITY_SCHEMES = {
  bearerKey: { type: 'http', scheme: 'bearer', description: 'An API key, for `/api/v1`' },
  headerKey: { type: 'apiKey', in: 'header', name: 'X-API-Key', description: 'The same key, in a header of its own' },
};
const LOGIN_SCHEME = {
  type: 'apiKey',
  in: 'cookie',
  name: 'session',
  description: "Airflow's own login (`_token` on Airflow 3), for `/api/watcher` at Airflow's address",
};

export interface ApiContents {
  routes: readonly Route[];
  rootRoutes: readonly RootRoute[];
  surfaces: Surface[];
  serverUrl: string;
}

/** The OpenAPI 3.1 document of what this bridge serves. */
export function describeApi({ routes, rootRoutes, surfaces, serverUrl }: ApiContents): object {
  const schemas = new SchemaCollector();
  const paths: Record<string, Record<string, object>> = {};

  for (const surface of surfaces) {
    for (const route of routes.filter((candidate) => isServedOn(candidate, surface))) {
      const path = PREFIXES[surface] + canonicalPath(route, surface);
      paths[path] = { ...paths[path], [route.method]: describeOperation(route, surface, schemas) };
    }
  }
  paths['/healthz'] = {
    get: {
      operationId: 'get_healthz',
      summary: "Whether the bridge is up and reaches Airflow's database",
      tags: ['service'],
      security: [],
      responses: describeResponses([[200, 'application/json', schemas.convert(livenessSchema, 'output')]]),
    },
  };
  for (const route of rootRoutes.filter(({ enabled }) => enabled)) {
    paths[route.path] = { get: describeRootRoute(route, schemas) };
  }

  return {
    openapi: '3.1.0',
    info: {
      title: 'Airflow Watcher API',
      version: '1.0',
      description: 'What broke, what is late and what never started in Apache Airflow, for the DAGs that you may see.',
    },
    servers: [{ url: serverUrl }],
    paths,
    components: {
      schemas: schemas.components,
      securitySchemes: { ...SECURITY_SCHEMES, ...(surfaces.includes('plugin') && { airflowLogin: LOGIN_SCHEME }) },
    },
  };
}

function describeRootRoute({ path, surface, allowAnonymous }: RootRoute, schemas: SchemaCollector): object {
  return {
    operationId: ['get', ...(path.match(/\w+/g) ?? [])].join('_'),
    summary: `${path}, as text`,
    tags: ['service'],
    security: securityOf(surface, { isOptional: allowAnonymous }),
    responses: describeResponses([
      [200, 'text/plain', { type: 'string' }],
      ...refusalContents([...commonRefusals(surface), [503, 'Error']], schemas),
    ]),
  };
}

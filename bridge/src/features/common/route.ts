import type { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';

/** `plugin` is `/api/watcher`, behind Airflow's login; `standalone` is `/api/v1`, behind a key. */
export type Surface = 'plugin' | 'standalone';

export type Method = 'get' | 'post' | 'put' | 'delete';

/**
 * - `read`: any authenticated caller, within their scope.
 * - `write`: a caller who may edit some DAG, and the one named by a `dag_id` in the path. The handler checks any other.
 * - `admin`: administrators only.
 * - `ingest`: administrators, and keys with that grant.
 * - `report`: a caller who may edit some DAG, or a key that may write or ingest. The handler checks the DAG.
 */
export type Permission = 'read' | 'write' | 'admin' | 'ingest' | 'report';

export interface RouteRequest<Params, Query, Body> {
  params: Params;
  query: Query;
  body: Body;
  caller: Caller;
  /** The caller's scope, narrowed by the `tag`, `owner` and `dag_id` query parameters where the route takes them. */
  scope: Scope;
  /** One reading of the clock for the whole answer. */
  now: Instant;
  surface: Surface;
  requestId: string;
  header(name: string): string | undefined;
}

/** Data that needs a status or headers of its own. */
export class Reply<Data> {
  constructor(
    readonly data: Data,
    readonly status: number,
    readonly headers: Record<string, string> = {},
  ) {}
}

/** A body that is not JSON. A stream is written as it comes, and `signal` fires when the caller leaves. */
export class RawReply {
  constructor(
    readonly contentType: string,
    readonly body:
      | string
      | ((signal: AbortSignal, recheckCaller: () => Promise<Caller | null>) => AsyncIterable<string>),
    readonly headers: Record<string, string> = {},
  ) {}
}

type Answer<Data> = Data | Reply<Data> | RawReply;
type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

export interface Route<
  M extends Method = Method,
  Path extends string = string,
  Params extends z.ZodObject | undefined = z.ZodObject | undefined,
  Query extends z.ZodObject | undefined = z.ZodObject | undefined,
  Body extends z.ZodType | undefined = z.ZodType | undefined,
  Response extends z.ZodType = z.ZodType,
> {
  method: M;
  /** Below the surface's prefix, as OpenAPI writes it: `/health/{dag_id}`. */
  path: Path;
  summary: string;
  permission: Permission;
  /** Both, unless given. */
  surfaces?: Surface[];
  /** Answers with the data alone, without the `{status, data, timestamp}` envelope. */
  bare?: boolean;
  /** The answer follows from the scope, the parameters and the synced data alone, so it can be shared until they change. */
  cacheable?: boolean;
  /** Answers before the first sync too. Other routes refuse until then, since an empty answer would read as healthy. */
  worksUnsynced?: boolean;
  /** Statuses that come with the `response` body; 200 unless given. */
  statuses?: number[];
  /** Statuses of the `RequestError`s that the handler throws. */
  refusals?: number[];
  /** Content types of the `RawReply`s that the handler may return. */
  rawTypes?: string[];
  params?: Params;
  /** Plain types with their ranges and defaults. Each mount turns the query string into them by its own rules. */
  query?: Query;
  body?: Body;
  response: Response;
  handler(
    request: RouteRequest<Parsed<Params>, Parsed<Query>, Parsed<Body>>,
  ): Answer<z.output<Response>> | Promise<Answer<z.output<Response>>>;
}

/** Declares a route once. Both mounts, validation, OpenAPI and the client's types come from this. */
export function defineRoute<
  M extends Method,
  Path extends string,
  Response extends z.ZodType,
  Params extends z.ZodObject | undefined = undefined,
  Query extends z.ZodObject | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
>(route: Route<M, Path, Params, Query, Body, Response>): Route<M, Path, Params, Query, Body, Response> {
  return route;
}

/** The usual route: a GET for any caller, whose answer can be shared within a scope. */
export const SCOPED_READ = { method: 'get', permission: 'read', cacheable: true } as const;

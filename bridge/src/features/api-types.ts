// The API as types, read off the route table. It holds no code, so pages and clients can import it.
import type { z } from 'zod';
import type { Method } from './common/route.ts';
import type { listFeatures } from './index.ts';

type ApiRoute = ReturnType<typeof listFeatures>[number]['routes'][number];

export type ApiPath<M extends Method> = Extract<ApiRoute, { method: M }>['path'];

type RouteAt<M extends Method, Path> = Extract<ApiRoute, { method: M; path: Path }>;

type InputOf<Schema> = [NonNullable<Schema>] extends [never] ? undefined : z.input<NonNullable<Schema>>;

export type ApiData<M extends Method, Path extends ApiPath<M>> = z.output<RouteAt<M, Path>['response']>;
export type ApiQuery<M extends Method, Path extends ApiPath<M>> = InputOf<RouteAt<M, Path>['query']>;
export type ApiBody<M extends Method, Path extends ApiPath<M>> = InputOf<RouteAt<M, Path>['body']>;

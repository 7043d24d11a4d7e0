import type { ApiBody, ApiData, ApiPath, ApiQuery } from '../../../bridge/src/features/api-types.ts';

export type ReadPath = ApiPath<'get'>;
export type Data<Path extends ReadPath> = ApiData<'get', Path>;
export type Query<Path extends ReadPath> = ApiQuery<'get', Path>;

/** Spelled out for each method, since the compiler cannot pick a route by a method that is still generic. */
export interface Writes {
  post: { [P in ApiPath<'post'>]: { query: ApiQuery<'post', P>; body: ApiBody<'post', P>; data: ApiData<'post', P> } };
  put: { [P in ApiPath<'put'>]: { query: ApiQuery<'put', P>; body: ApiBody<'put', P>; data: ApiData<'put', P> } };
  delete: { [P in ApiPath<'delete'>]: { query: ApiQuery<'delete', P>; body: undefined; data: ApiData<'delete', P> } };
}

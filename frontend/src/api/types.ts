import type { ApiData, ApiPath, ApiQuery } from '../../../bridge/src/features/api-types.ts';

export type ReadPath = ApiPath<'get'>;
export type Data<Path extends ReadPath> = ApiData<'get', Path>;
export type Query<Path extends ReadPath> = ApiQuery<'get', Path>;

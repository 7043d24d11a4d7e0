// The package's main export. From the rest of the bridge it takes only types, so it runs wherever `fetch` does.
export type { ApiBody, ApiData, ApiPath, ApiQuery } from '../features/api-types.ts';
export type { ClientOptions } from './transport.ts';
export { type Answer, WatcherClient } from './watcher-client.ts';
export { WatcherError } from './watcher-error.ts';

import { createRequire } from 'node:module';

/** The same path from `bridge/src/cli` and from `dist/bridge/cli`. */
export const VERSION: string = createRequire(import.meta.url)('../../../package.json').version;

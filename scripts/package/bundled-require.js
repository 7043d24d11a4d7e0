// Stands for `node:module` in the bridge's bundled source, since esbuild cannot follow a `createRequire`.
import { createRequire as createRealRequire } from 'node:module';

const BUNDLED = {
  'knex/lib/dialects/better-sqlite3/index.js': () => require('knex/lib/dialects/better-sqlite3/index.js'),
  'knex/lib/dialects/mysql2/index.js': () => require('knex/lib/dialects/mysql2/index.js'),
  'knex/lib/dialects/postgres/index.js': () => require('knex/lib/dialects/postgres/index.js'),
};

export function createRequire(url) {
  const real = createRealRequire(url);
  return Object.assign((name) => BUNDLED[name]?.() ?? real(name), real);
}

import { readdir, readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { repoRoot } from '../../demo/src/paths.ts';

const SOURCE = join(repoRoot, 'bridge/src');

/** SQLite's driver is native and lies beside the bundle. Knex, pg and hot-shots name the rest, and never load them here. */
const EXTERNAL = [
  ...['better-sqlite3', 'mariadb', 'mariadb/*', 'mysql', 'oracledb', 'sqlite3', 'tedious'],
  ...['pg-native', 'pg-query-stream', 'unix-dgram'],
];

const COMMONJS_GLOBALS = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);
const __dirname = import.meta.dirname;`;

const OPTIONS = {
  absWorkingDir: repoRoot,
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node22',
  keepNames: true,
  external: EXTERNAL,
  legalComments: 'none',
  metafile: true,
} satisfies BuildOptions;

/** Each module keeps the address that it has in the npm package, so it finds the pages and its worker as it does there. */
const asInThePackage: Plugin = {
  name: 'as-in-the-package',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:module$/ }, ({ importer }) =>
      importer.startsWith(SOURCE) ? { path: join(import.meta.dirname, 'bundled-require.js') } : undefined,
    );
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      if (!path.startsWith(SOURCE)) return undefined;
      const text = await readFile(path, 'utf8');
      if (/import\.meta\.(?!url\b)/.test(text)) throw new Error('Of import.meta, the bundle keeps only url right');
      const address = JSON.stringify(`./dist/bridge/${relative(SOURCE, path)}`);
      return {
        loader: 'ts',
        contents: text.replaceAll('import.meta.url', `new URL(${address}, import.meta.url).href`),
      };
    });
  },
};

/** Writes the `airflow-watcher` command as one file, and its worker threads' files. Returns the files that went in. */
export async function bundleBridge(folder: string): Promise<string[]> {
  const workers = (await readdir(SOURCE, { recursive: true })).filter((name) => name.endsWith('.mjs'));
  const builds = await Promise.all([
    build({
      ...OPTIONS,
      entryPoints: [join(SOURCE, 'cli/airflow-watcher.ts')],
      outfile: join(folder, 'airflow-watcher.mjs'),
      banner: { js: COMMONJS_GLOBALS },
      plugins: [asInThePackage],
    }),
    ...workers.map((name) =>
      build({ ...OPTIONS, entryPoints: [join(SOURCE, name)], outfile: join(folder, 'dist/bridge', name) }),
    ),
  ]);
  return builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
}

// npm runs this when it packs the package or installs it from git or a folder. package.json keeps `npm ci` from it.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (process.env.npm_config_global === 'true' && process.env._PACOTE_NO_PREPARE_) {
  // npm would skip the build tools, report success, and leave a link to a clone that it then deletes.
  console.error(`npm cannot build a git URL for a global install. Pack it first:

  npm pack <the git URL>
  npm install --global --allow-scripts=better-sqlite3 ./airflow-watcher-*.tgz`);
  process.exit(1);
}
if (!existsSync('node_modules/typescript')) {
  console.error('Watcher has to be built first, and its build tools are missing. Run "npm ci" in its checkout.');
  process.exit(1);
}
const { status } = spawnSync('npm run build:package', { shell: true, stdio: ['ignore', 2, 2] });
process.exit(status ?? 1);

import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../../demo/src/postgres.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { DATABASE, OWNER } from '../support/servers/engine.ts';
import { startDaemon } from './daemon.ts';

/** In transaction mode with one server connection, so that every client meets what the last one left behind. */
export async function startPgBouncer(postgresPort: number) {
  const folder = mkdtempSync(join(tmpdir(), 'watcher-test-pgbouncer-'));
  closeWithFile(async () => rmSync(folder, { recursive: true }));
  chmodSync(folder, 0o777);
  const port = await freePort();
  writeFileSync(join(folder, 'users.txt'), `"${OWNER.user}" "${OWNER.password}"\n`);
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    `[databases]
${DATABASE} = host=127.0.0.1 port=${postgresPort}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir = ${folder}
auth_type = scram-sha-256
auth_file = ${folder}/users.txt
pool_mode = transaction
default_pool_size = 1
`,
  );
  const account = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  await startDaemon('pgbouncer', [...account, join(folder, 'pgbouncer.ini')], 'process up');
  return { port, socketFolder: folder };
}

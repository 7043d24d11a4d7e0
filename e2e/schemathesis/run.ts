// Fuzzes both APIs of a real bridge from its own OpenAPI document. Further arguments go to `schemathesis run`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { z } from 'zod';
import type { Route } from '../../bridge/src/features/common/route.ts';
import { PREFIXES } from '../../bridge/src/http/api/mounts.ts';
import { listen } from '../../bridge/src/http/listen.ts';
import { grantClaim } from '../../bridge/test/support/api-client.ts';
import { createAirflowDb, SECRET, signIdentity, startTestBridge } from '../../bridge/test/support/index.ts';
import { closeOpenResources } from '../../bridge/test/support/open-resources.ts';
import { ensureUv } from '../../demo/src/airflow-env.ts';
import { runCommand } from '../../demo/src/command.ts';
import { cacheDir } from '../../demo/src/paths.ts';
import { seed } from './seed.ts';

const REQUIREMENT = 'schemathesis==4.32.5';
const KEY = 'key-with-every-grant';

async function install(): Promise<string> {
  const uv = await ensureUv();
  const folder = join(cacheDir, 'schemathesis');
  await runCommand(uv, ['venv', '--allow-existing', '--python', '3.11', folder]);
  await runCommand(uv, ['pip', 'install', '--python', join(folder, 'bin', 'python'), REQUIREMENT]);
  return join(folder, 'bin', 'schemathesis');
}

/** An event stream never ends, and a generated address must never be called. */
function isUnfitForFuzzing({ rawTypes, body }: Route): boolean {
  const takesUrl = body && JSON.stringify(z.toJSONSchema(body, { io: 'input' })).includes('"format":"uri"');
  return Boolean(takesUrl || rawTypes?.includes('text/event-stream'));
}

/** Stands where Airflow's web server would, so that no generated action reaches a real one. */
const absentAirflow = createServer((_request, response) => response.writeHead(503).end());

try {
  const schemathesis = await install();
  const db = await createAirflowDb({ version: '3', dialect: 'sqlite' });
  await seed(db);
  const bridge = await startTestBridge(db, {
    env: {
      AIRFLOW_WATCHER_BASE_URL: await listen(absentAirflow, '127.0.0.1', 0),
      AIRFLOW_WATCHER_PROMETHEUS_ENABLED: 'true',
    },
    files: { 'watcher.yaml': `keys: [{ name: fuzzer, key: ${KEY}, grants: [admin] }]` },
  });
  const identity = await signIdentity(SECRET, {
    sub: 'fuzzer',
    grant: grantClaim({ read: '*', edit: '*', admin: true, logs: true }),
    exp: Math.floor(Date.now() / 1000) + 3600,
  });
  const skippedPaths = bridge.routes
    .filter(isUnfitForFuzzing)
    .flatMap((route) => Object.values(PREFIXES).map((prefix) => prefix + route.path));

  const fuzzer = spawn(
    schemathesis,
    [
      ...['--config-file', join(import.meta.dirname, 'schemathesis.toml')],
      ...['run', `${bridge.url}/openapi.json`],
      ...['--header', `Authorization: Bearer ${KEY}`, '--header', `X-Watcher-Identity: ${identity}`],
      ...[...new Set(skippedPaths)].flatMap((path) => ['--exclude-path', path]),
      ...process.argv.slice(2),
    ],
    { cwd: bridge.cwd, stdio: 'inherit' },
  );
  const [code] = await once(fuzzer, 'close');
  process.exitCode = code ?? 1;
} finally {
  await closeOpenResources();
  absentAirflow.close();
}

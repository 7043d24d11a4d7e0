import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../demo/src/postgres.ts';
import { listen } from '../http/listen.ts';
import { VERSION } from './version.ts';

const TSX = createRequire(import.meta.url).resolve('tsx');

async function run(command, args, settings = {}, yaml = '') {
  const cwd = await mkdtemp(join(tmpdir(), 'watcher-cli-'));
  if (yaml) await writeFile(join(cwd, 'watcher.yaml'), yaml);
  const variables = {
    DB_URI: `sqlite:///${cwd}/missing.db`,
    STORE_URI: `sqlite:///${cwd}/store.db`,
    API_HOST: '127.0.0.1',
    ...settings,
  };
  const env = Object.fromEntries(Object.entries(variables).map(([name, value]) => [`AIRFLOW_WATCHER_${name}`, value]));
  const child = spawn(process.execPath, ['--import', TSX, join(import.meta.dirname, `${command}.ts`), ...args], {
    cwd,
    env: { AIRFLOW_HOME: cwd, ...env },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  const exited = once(child, 'close').then(([code]) => ({ code, output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
    await rm(cwd, { recursive: true });
  });
  return { child, exited, output: () => output };
}

test('--version prints the version', async () => {
  expect(await (await run('airflow-watcher', ['--version'])).exited).toEqual({ code: 0, output: `${VERSION}\n` });
});

test('a bad setting is named, with exit code 1 and no stack', async () => {
  const { code, output } = await (await run('airflow-watcher-api', [], { API_PORT: '70000' })).exited;
  expect([code, output]).toEqual([1, expect.stringContaining('AIRFLOW_WATCHER_API_PORT')]);
  expect(output).not.toContain('    at ');
});

test('a taken port is named, with exit code 1', async () => {
  const holder = createServer();
  onTestFinished(() => holder.close());
  const { port } = new URL(await listen(holder, '127.0.0.1', 0));
  const { code, output } = await (await run('airflow-watcher', ['serve'], { API_PORT: port })).exited;
  expect([code, output]).toEqual([1, expect.stringContaining(`Port ${port} is already in use`)]);
});

test('a key made by `key` opens the API, which runs without its database and stops cleanly on SIGTERM', async () => {
  const made = (await (await run('airflow-watcher', ['key', 'ci: nightly'])).exited).output;
  const headers = { authorization: `Bearer ${made.match(/^aw_\S+$/m)[0]}` };
  const port = String(await freePort());
  const bridge = await run('airflow-watcher-api', [], { API_PORT: port }, made.slice(made.indexOf('keys:')));
  await expect.poll(bridge.output).toContain('Listening');

  const failures = `http://127.0.0.1:${port}/api/v1/failures/`;
  expect((await fetch(failures)).status).toBe(401);
  expect(await (await fetch(failures, { headers })).json()).toMatchObject({ code: 'NO_DATA_YET' });
  bridge.child.kill('SIGTERM');
  expect(await bridge.exited).toEqual({ code: 0, output: expect.stringContaining('Stopping on SIGTERM') });
});

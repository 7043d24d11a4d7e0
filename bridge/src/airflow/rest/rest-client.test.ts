import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { AirflowRestClient, type RestOptions } from './rest-client.ts';
import { fetchLogTail } from './task-log.ts';

async function clientOf(listener: RequestListener, options: Partial<RestOptions> = {}) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/airflow`;
  return new AirflowRestClient({
    url,
    username: 'watcher',
    password: 'hunter2',
    timeoutSeconds: 30,
    major: () => 2,
    ...options,
  });
}

test('asks Airflow 2 with basic auth and encoded ids, and keeps only the end of a log', async () => {
  const client = await clientOf(({ url, headers }, response) =>
    response.end(`${'x'.repeat(500_000)} ${headers.authorization} ${url}`),
  );
  const tail = await fetchLogTail(client, { dagId: 'd', runId: 'a+b/c', taskId: 't', mapIndex: 3, attempt: 2 }, 200);
  expect(tail).toHaveLength(200);
  expect(tail).toContain(
    `Basic ${btoa('watcher:hunter2')} /airflow/api/v1/dags/d/dagRuns/a%2Bb%2Fc/taskInstances/t/logs/2?full_content=true&map_index=3`,
  );
});

test('signs in to Airflow 3 once, and again when the token has expired', async () => {
  let [issued, valid] = [0, 1];
  const client = await clientOf(
    ({ url, headers }, response) => {
      if (url === '/airflow/auth/token') response.end(JSON.stringify({ access_token: `t${++issued}` }));
      else response.writeHead(headers.authorization === `Bearer t${valid}` ? 200 : 401).end(JSON.stringify(url));
    },
    { major: () => 3 },
  );
  const ask = () => client.json({ path: ['dags'] });
  expect(await Promise.all([ask(), ask()])).toEqual(['/airflow/api/v2/dags', '/airflow/api/v2/dags']);
  valid = 2;
  await ask();
  expect(issued).toBe(2);
});

test.each([
  [401, 'denied'],
  [403, 'denied'],
  [404, 'not_found'],
  [409, 'refused'],
  [302, 'refused'],
  [500, 'failed'],
  [200, 'failed'],
])('a page of HTML with status %i is "%s", in words that hold no address or password', async (status, fault) => {
  const client = await clientOf((_, response) => response.writeHead(status).end('<html>'));
  await expect(client.json({ path: ['dags'] })).rejects.toMatchObject({
    fault,
    message: expect.not.stringMatching(/hunter2|127\.0/),
  });
});

test('tells apart a hung server, a dropped connection and missing credentials', async () => {
  const faultOf = async (...setup: Parameters<typeof clientOf>) =>
    (await clientOf(...setup)).json({ path: ['dags'] }).catch((error) => error.fault);
  expect(await faultOf(() => {}, { timeoutSeconds: 0.05 })).toBe('timeout');
  expect(await faultOf(({ socket }) => socket.destroy())).toBe('unreachable');
  expect(await faultOf(() => {}, { username: undefined })).toBe('not_configured');
});

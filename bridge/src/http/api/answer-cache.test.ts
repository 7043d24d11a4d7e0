import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { echoRoute, gate } from '../../../test/http/probe-routes.ts';
import { KEY, login, startProbe, WEATHER_KEY } from '../../../test/http/probe-server.ts';
import { Reply } from '../../features/common/route.ts';
import { windowQuery } from '../../features/common/schemas.ts';
import { formatInstant } from '../../support/time.ts';
import { AnswerCache } from './answer-cache.ts';
import { serializeAnswer } from './serialized-answer.ts';

const answerOf = (data) => serializeAnswer(new Reply(data, 200), { now: 0, isBare: true, withDigest: false });

async function startCounter() {
  let runs = 0;
  const probe = await startProbe({
    routes: [echoRoute('/runs', { cacheable: true, query: windowQuery, handler: () => ++runs })],
  });
  return { ...probe, runs: async (path, headers) => (await probe.call(path, headers)).data };
}

test('an answer is shared only within one scope, surface and set of parameters', async () => {
  const { runs } = await startCounter();
  expect(await runs('/api/v1/runs', KEY)).toBe(1);
  expect(await runs('/api/v1/runs?hours=24&unknown=1', KEY)).toBe(1);
  expect(await runs('/api/v1/runs', WEATHER_KEY)).toBe(2);
  expect(await runs('/api/v1/runs?tag=money', KEY)).toBe(3);
  expect(await runs('/api/watcher/runs', await login())).toBe(4);
});

test("it goes when the sync brings a change, or at its surface's age limit", async () => {
  const { runs, sync, state } = await startCounter();
  const both = async () => [await runs('/api/v1/runs', KEY), await runs('/api/watcher/runs', await login())];
  expect(await both()).toEqual([1, 2]);
  sync.revision++;
  expect(await both()).toEqual([3, 4]);
  state.now += 59_999;
  expect(await both()).toEqual([3, 5]);
  state.now += 1;
  expect(await both()).toEqual([6, 5]);
});

test('requests share a computation under way, unless the data has moved since it began', async () => {
  let revision = 0;
  const cache = new AnswerCache(() => revision);
  const { open, opened } = gate();
  const get = (data) => cache.get('key', 0, 1000, () => opened.then(() => answerOf(data)));
  const [first, second] = [get('old'), get('unused')];
  revision++;
  const third = get('new');
  open();
  const texts = (await Promise.all([first, second, third])).map((answer) => answer.body.plain('').toString());
  expect(texts).toEqual(['"old"', '"old"', '"new"']);
  expect(await get('unused')).toBe(await third);
});

test('a failure is not kept, and the oldest answers make room', async () => {
  const cache = new AnswerCache(() => 0, 10_000);
  await expect(cache.get('a', 0, 1000, () => Promise.reject(new Error('once')))).rejects.toThrow('once');
  const get = (key) => cache.get(key, 0, 1000, async () => answerOf('x'.repeat(3000)));
  const [a, , c] = [await get('a'), await get('b'), await get('c')];
  expect(await get('c')).toBe(c);
  expect(await get('a')).not.toBe(a);
});

test('the ETag follows the data and its staleness, not the time of asking', async () => {
  let failures = 0;
  const handler = ({ now }) => ({ failures, stats: { timestamp: formatInstant(now) } });
  const { call, state } = await startProbe({ routes: [echoRoute('/stats', { handler })] });
  const user = await login();
  const again = { ...user, 'if-none-match': (await call('/api/watcher/stats', user)).headers.etag };

  state.now += 5000;
  state.syncedAt = state.now;
  const syncedAt = formatInstant(state.now);
  expect(await call('/api/watcher/stats', again)).toMatchObject({
    status: 304,
    headers: { 'x-watcher-synced-at': syncedAt },
  });
  state.problem = 'away';
  expect((await call('/api/watcher/stats', again)).status).toBe(200);
  state.problem = null;
  failures++;
  expect((await call('/api/watcher/stats', again)).status).toBe(200);
});

test('a large cached answer is gzipped, each time with its own envelope', async () => {
  const handler = () => Array.from({ length: 2000 }, (_, index) => `dag é ${index}`);
  const { call, state } = await startProbe({ routes: [echoRoute('/big', { cacheable: true, handler })] });
  for (const problem of [null, 'Die Datenbank ist überlastet']) {
    Object.assign(state, { problem, now: state.now + 1 });
    const plain = await call('/api/v1/big', { ...KEY, 'accept-encoding': 'gzip;q=0' });
    const zipped = await call('/api/v1/big', { ...KEY, 'accept-encoding': 'br, gzip' });
    expect(plain.body.freshness.problem).toBe(problem);
    expect(gunzipSync(zipped.bytes).toString()).toBe(plain.text);
    expect(zipped.bytes.length).toBeLessThan(plain.bytes.length / 3);
  }
});

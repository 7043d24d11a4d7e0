// Timings of requests, alike for both Watchers.
import autocannon from 'autocannon';
import { quantile } from 'd3-array';
import { KEYS } from './contenders.ts';

export interface Timing {
  path: string;
  medianMs: number;
  p95Ms: number;
  status: number;
}

/** As an admin; without the envelope, where the route has one. */
export async function getData<T>(base: string, path: string): Promise<T> {
  const response = await fetch(`${base}/api/v1${path}`, { headers: KEYS.admin });
  const body = (await response.json()) as { data?: T };
  return body.data ?? (body as T);
}

export async function timeRequest(
  url: string,
  headers: Record<string, string>,
): Promise<{ ms: number; status: number }> {
  const startedAt = performance.now();
  const response = await fetch(url, { headers: { ...headers, 'accept-encoding': 'identity' } });
  await response.arrayBuffer();
  return { ms: performance.now() - startedAt, status: response.status };
}

/** One request at a time, in rounds over all paths. `beforeEach` is not timed. */
export async function timeRoutes(
  base: string,
  paths: string[],
  {
    headers,
    rounds,
    beforeEach,
  }: { headers: Record<string, string>; rounds: number; beforeEach?: () => Promise<unknown> },
): Promise<Timing[]> {
  const samples = paths.map((path) => ({ path, times: [] as number[], status: 0 }));
  for (let round = 0; round < rounds; round++) {
    for (const sample of samples) {
      await beforeEach?.();
      const { ms, status } = await timeRequest(`${base}/api/v1${sample.path}`, headers);
      sample.times.push(ms);
      sample.status = Math.max(sample.status, status);
    }
  }
  return samples.map(({ path, times, status }) => ({
    path,
    medianMs: quantile(times, 0.5) ?? Number.NaN,
    p95Ms: quantile(times, 0.95) ?? Number.NaN,
    status,
  }));
}

export function emptyCache(base: string): Promise<unknown> {
  return fetch(`${base}/api/v1/cache/invalidate`, { method: 'POST', headers: KEYS.admin }).then((response) =>
    response.text(),
  );
}

/** Successful answers a second, from 50 connections that repeat one request. */
export async function measureThroughput(base: string, headers: Record<string, string>): Promise<number> {
  const url = `${base}/api/v1/failures/stats`;
  // Not counted: it fills the cache and lets both ends warm up.
  await autocannon({ url, headers, connections: 50, duration: 5 });
  const result = await autocannon({ url, headers, connections: 50, duration: 10 });
  return result['2xx'] / result.duration;
}

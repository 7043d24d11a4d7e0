import { expect, test } from 'vitest';
import { RateLimiter } from './rate-limiter.ts';

test('the window slides, and a refused request does not count', () => {
  const limiter = new RateLimiter(2);
  const times = [0, 20_000, 30_500, 59_999, 60_000, 60_001, 80_000];
  expect(times.map((time) => limiter.admit('a', time))).toEqual([null, null, 30, 1, null, 20, null]);
  expect(limiter.admit('b', 80_000)).toBeNull();
});

test('quiet clients are forgotten, and their number is capped', () => {
  const limiter = new RateLimiter(1, 100);
  for (let client = 0; client < 500; client++) limiter.admit(String(client), 0);
  expect(limiter.clientCount).toBe(100);
  limiter.admit('late', 60_000);
  expect(limiter.clientCount).toBe(1);
});

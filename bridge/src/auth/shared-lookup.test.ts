import { beforeEach, expect, test } from 'vitest';
import { SharedLookup } from './shared-lookup.ts';

let now;
let reads;
let isDown;
let lookup;

beforeEach(() => {
  [now, reads, isDown] = [0, [], false];
  lookup = new SharedLookup(
    () => now,
    5000,
    async (keys) => {
      reads.push(keys.toSorted().join(''));
      if (isDown) throw new Error('down');
      return keys.map((key) => `${key} at ${now}`);
    },
  );
});

test('keys in use are renewed by one read, and none is kept past the time', async () => {
  await lookup.get('a');
  now = 4999;
  expect([await lookup.get('a'), await lookup.get('b')]).toEqual(['a at 0', 'b at 4999']);
  now = 5000;
  expect([await lookup.get('b'), await lookup.get('a')]).toEqual(['b at 5000', 'a at 5000']);
  expect(reads).toEqual(['a', 'b', 'ab']);
});

test('a key that nobody has asked for in a minute is no longer read', async () => {
  await lookup.get('a');
  now = 60_000;
  await lookup.get('b');
  expect(reads).toEqual(['a', 'b']);
});

test('a failure is not kept, and an older value does not stand in for it', async () => {
  await lookup.get('a');
  [now, isDown] = [5000, true];
  await expect(lookup.get('a')).rejects.toThrow('down');
  isDown = false;
  expect(await lookup.get('a')).toBe('a at 5000');
});

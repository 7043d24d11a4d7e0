import { expect, test } from 'vitest';
import { createLogger } from './logger.ts';

function capture(format) {
  const lines = [];
  return { lines, logger: createLogger({ level: 'info', format }, { write: (line) => lines.push(line) }) };
}

test('writes JSON lines with the fields and level names of the Python service', () => {
  const { lines, logger } = capture('json');
  logger.debug('hidden');
  logger.child({ logger: 'http' }).child({ request_id: 'abc' }).warn('GET /healthz 200');
  logger.info('Started');
  const timestamp = expect.stringMatching(/^\d{4}-.*\+00:00$/);
  expect(lines.map((line) => JSON.parse(line))).toEqual([
    { timestamp, level: 'WARNING', logger: 'http', request_id: 'abc', message: 'GET /healthz 200' },
    { timestamp, level: 'INFO', logger: 'airflow_watcher', message: 'Started' },
  ]);
});

test("an exception has its causes, but none of a driver's other fields", () => {
  const { lines, logger } = capture('json');
  const cause = Object.assign(new Error('refused'), { password: 'hunter2' });
  logger.error({ err: new Error('Sync failed', { cause }) }, 'Oh no');
  expect(JSON.parse(lines[0]).exception).toMatch(/^Error: Sync failed\n.*Caused by: Error: refused/s);
  expect(lines[0]).not.toContain('hunter2');
});

test('text cannot forge a line', () => {
  const { lines, logger } = capture('text');
  logger.child({ logger: 'sync' }).info({ runs: 3 }, 'a\nERROR \x1b[31m');
  expect(lines[0].replace(/^\S+ /, '')).toBe('INFO [sync] a\\nERROR \\x1b[31m runs=3\n');
});

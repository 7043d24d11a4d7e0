import { expect, test } from 'vitest';
import { findErrorInLog } from './error-text.ts';

const record = (level: string, message: string) =>
  `[2026-03-18T12:00:00.000+0000] {taskinstance.py:3311} ${level} - ${message}`;
const traceback = (error: string) =>
  `Traceback (most recent call last):\n  File "dag.py", line 9, in run\n    call()\n${error}`;
const failed = (text: string) => `${record('ERROR', 'Task failed with exception')}\n${text}`;
const lineOf = (...records: string[]) => findErrorInLog(records.join('\n'))?.line;

test("takes the task's last exception, and not that of its callback", () => {
  const chain = `${traceback('KeyError: 1')}\n\nDuring handling of the above exception, another exception occurred:\n\n`;
  const own = failed(chain + traceback('psycopg2.errors.UndefinedColumn: no column\nLINE 1: select x'));
  const callback = `${record('ERROR', 'Error in callback')}\n${traceback('SlackError: 404')}`;
  expect(lineOf(own, record('INFO', 'Marking task as FAILED'), callback)).toBe(
    'UndefinedColumn: no column LINE 1: select x',
  );
});

test('takes a kill over a traceback that the task had caught', () => {
  const caught = `${record('WARNING', 'Trying again')}\n${traceback('TimeoutError')}`;
  expect(lineOf(caught, record('INFO', 'Task exited with return code -9'))).toBe('Task exited with return code -9');
});

test('takes the last error record where there is no traceback, and nothing where there is no error', () => {
  expect(lineOf('{"level":"error","event":"\\u001b[31mPod failed"}', '{"event":"Done"}')).toBe('Pod failed');
  expect(lineOf('half a li', record('INFO', 'Working'), '{broken')).toBeUndefined();
});

test('keeps an error line short', () => {
  expect(lineOf(failed(traceback(`ValueError: ${'x'.repeat(60_000)}`)))).toHaveLength(500);
});

import { expect, test } from 'vitest';
import { toJson, toLines } from './terminal.ts';

const HOSTILE = 'é\u001b[2J\u009b1m\r\n::error::\u202e';

test('text from a DAG can neither steer the terminal nor start a line', () => {
  expect(toLines([HOSTILE])).toBe('é\\u001b[2J\\u009b1m\\u000d\\u000a::error::\\u202e\n');
});

test('JSON is as safe, and reads back the same', () => {
  expect(toJson({ text: HOSTILE })).toMatch(/^[é\n -~]+$/);
  expect(JSON.parse(toJson({ text: HOSTILE }))).toEqual({ text: HOSTILE });
});

import { expect, test } from 'vitest';
import { decodeText } from './text-file.ts';

const TEXT = '# Zürich\nA=ü\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['a final Ctrl-Z', Buffer.from(`${TEXT}\x1a`)],
  ['UTF-16 LE', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16 BE', utf16(`\uFEFF${TEXT}`).swap16()],
  ['unmarked UTF-16 LE', utf16(TEXT)],
  ['unmarked UTF-16 BE', utf16(TEXT).swap16()],
])('reads %s', (_name, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

test.each([
  ['a code page', Buffer.from('A=1\nB=ü', 'latin1'), 'line 2 is not UTF-8'],
  ['UTF-16 appended to UTF-8', Buffer.concat([Buffer.from(TEXT), utf16('B=1')]), 'save it as UTF-8'],
  ['UTF-16 cut short', utf16(TEXT).subarray(0, -1), 'cut short'],
])('refuses %s', (_name, bytes, cause) => {
  expect(() => decodeText(bytes)).toThrow(cause);
});

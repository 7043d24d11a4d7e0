import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'this user may not read the file',
  EISDIR: 'it is a directory, not a file',
};

/** Reads a file that a person wrote. Throws an error that names the cause, but not the path. */
export function readTextFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const { code = 'unknown' } = cause as NodeJS.ErrnoException;
    throw new Error(READ_FAILURES[code] ?? `the file cannot be read (${code})`, { cause });
  }
  return decodeText(bytes);
}

/** UTF-8 or UTF-16, with or without a byte-order mark, to text with `\n` line ends. A code page is never guessed. */
export function decodeText(bytes: Buffer): string {
  const text = decode(bytes);
  if (text.includes('\0')) throw new Error('the file is not text in UTF-8 or UTF-16; save it as UTF-8');
  // Joining files leaves a mark at the start of each part, and some DOS tools end a file with Ctrl-Z.
  const unmarked = text.replace(/\r*\n|\r/g, '\n').replace(/^\uFEFF+/gm, '');
  return unmarked.endsWith('\x1a') ? unmarked.slice(0, -1) : unmarked;
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decodeUtf16(bytes, 'utf-16le');
  if ((first === 0xfe && second === 0xff) || first === 0) return decodeUtf16(bytes, 'utf-16be');
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const lines = bytes.toString('latin1').split('\n');
  const number = lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
  throw new Error(`line ${number} is not UTF-8, perhaps a Windows code page; save the file as UTF-8`);
}

function decodeUtf16(bytes: Buffer, encoding: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error('the file starts as UTF-16 but is cut short or mixes encodings; save it as UTF-8', { cause });
  }
}

// Ids and errors come from DAGs. Everything that is printed passes through here, so none can steer a terminal.

/** Control characters, and those that break a line or turn its direction. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

export const toLines = (lines: string[]): string => lines.map((line) => `${line.replace(UNSAFE, escaped)}\n`).join('');

/** JSON escapes only some of them by itself. The rest can only be inside strings, where an escape means the same. */
export const toJson = (value: unknown): string => toLines(JSON.stringify(value, null, 2).split('\n'));

/** Indented rows whose columns line up. */
export function toColumns(rows: string[][]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ')}`.trimEnd());
}

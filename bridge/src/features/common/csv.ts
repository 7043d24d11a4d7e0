import { stringify } from 'csv-stringify/sync';
import { RawReply } from './route.ts';

export const CSV_TYPE = 'text/csv';

/** What a spreadsheet would run, also behind the white space that it trims. Full-width signs count in some locales. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

const asText = (text: string): string => (FORMULA_START.test(text) ? `'${text}` : text);

/** A header line and the rows. Numbers stay numbers, null is an empty cell, and lists and objects become JSON. */
export function toCsv<Row extends object>(rows: readonly Row[], columns: readonly (keyof Row & string)[]): string {
  return stringify([columns, ...rows.map((row) => columns.map((column) => row[column]))], {
    // Without the mark, Excel reads UTF-8 in the system's code page.
    bom: true,
    record_delimiter: 'windows',
    // Some locales split cells at a semicolon or a tab, which would start a new cell in the middle of a text.
    quoted_match: /[;\t\r\n]/,
    cast: { string: asText, boolean: String, object: (value) => asText(JSON.stringify(value)) },
  });
}

/** `filename` must hold no user input. */
export function csvReply(filename: string, csv: string): RawReply {
  return new RawReply(`${CSV_TYPE}; charset=utf-8`, csv, {
    'Content-Disposition': `attachment; filename="${filename}"`,
  });
}

export interface FileEntry {
  value: string;
  line: number;
}

export type LineProblem = (line: number, cause: string) => void;

const ASSIGNMENT = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*(?:=(.*))?$/s;
const QUOTED = /^\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)')([^\n]*)/s;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/**
 * Reads `.env` by python-dotenv's rules, which existing files were written for. The JavaScript parsers differ where it
 * hurts: they cut a password at its `#`, and drop a line they cannot read without a word.
 */
export function parseDotenv(
  text: string,
  env: Record<string, string | undefined>,
  problem: LineProblem,
): Map<string, FileEntry> {
  const entries = new Map<string, FileEntry>();
  const expand = (value: string): string =>
    value.replace(
      /\$\{(\w+)(?::-([^}]*))?\}/g,
      (reference, name: string, fallback?: string) => env[name] || (entries.get(name)?.value ?? fallback ?? reference),
    );

  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    const content = lines[index] ?? '';
    if (/^\s*(#|$)/.test(content)) continue;
    const [, name, rest = ''] = ASSIGNMENT.exec(content) ?? [];
    if (!name) {
      problem(line, 'expected NAME=value, or # before a comment');
    } else if (/^\s*[“”‘’„]/.test(rest)) {
      problem(line, `${name} is in typographic quotes; use straight ones`);
    } else if (!/^\s*["']/.test(rest)) {
      // A # after a space starts a comment, except in `CHANNEL = #alerts`.
      entries.set(name, { line, value: expand(rest.replace(/(?<=\S)\s+#.*|^\s+#(\s.*|$)/, '').trim()) });
    } else {
      const [whole, double, single = '', after = ''] = QUOTED.exec([rest, ...lines.slice(line)].join('\n')) ?? [];
      if (whole === undefined || !/^\s*(#|$)/.test(after)) {
        problem(line, `the quotes around ${name} do not pair up; put a value that holds " in single quotes`);
        continue;
      }
      index += whole.split('\n').length - 1;
      const value =
        double === undefined
          ? single.replace(/\\(['\\])/g, '$1')
          : expand(double.replace(/\\([nrt"'\\])/g, (_escape, letter: string) => ESCAPES[letter] ?? letter));
      entries.set(name, { line, value });
    }
  }
  return entries;
}

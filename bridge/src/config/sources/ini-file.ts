import type { FileEntry, LineProblem } from './dotenv-file.ts';

export type IniSections = Map<string, Map<string, FileEntry>>;

/** Watcher's own sections. Their keys may be in any case; Airflow matches the keys of its own exactly. */
export const CFG_SECTIONS = ['airflow_watcher', 'watcher'];

const MAX_INTERPOLATION_DEPTH = 10;

/**
 * Reads a file as Python's configparser does, so that Watcher and Airflow see the same values: `=` or `:`, comments
 * only on lines of their own, quotes kept, and deeper indentation continuing a value.
 */
export function parseIni(text: string, problem: LineProblem): IniSections {
  const sections: IniSections = new Map();
  let section: Map<string, FileEntry> | undefined;
  let isOwnSection = false;
  let open: { entry: FileEntry; indent: number } | undefined;

  for (const [index, raw] of text.split('\n').entries()) {
    const line = index + 1;
    const content = raw.trim();
    if (content === '' || /^[#;]/.test(content)) continue;
    const indent = raw.search(/\S/);
    if (open && indent > open.indent) {
      open.entry.value = `${open.entry.value}\n${content}`;
      continue;
    }
    open = undefined;

    const header = /^\[(.+)\]/.exec(content)?.[1];
    const [, name, value = ''] = /^([^=:]+?)\s*[=:]\s*(.*)$/s.exec(content) ?? [];
    if (header !== undefined) {
      section = sections.get(header) ?? new Map();
      sections.set(header, section);
      isOwnSection = CFG_SECTIONS.includes(header);
    } else if (name === undefined) {
      problem(line, 'expected [section] or key = value');
    } else if (!section) {
      problem(line, 'a key stands before the first [section]');
    } else {
      const key = isOwnSection ? name.toLowerCase() : name;
      const earlier = section.get(key);
      if (earlier && earlier.value !== value)
        problem(line, `this key already has another value on line ${earlier.line}`);
      open = { entry: { value, line }, indent };
      section.set(key, open.entry);
    }
  }
  return sections;
}

/** A value with `[DEFAULT]`, `%%` and `%(key)s` applied. Any other `%`, which Python refuses, stands for itself. */
export function iniValue(sections: IniSections, section: string, key: string, depth = 0): FileEntry | undefined {
  const entry = sections.has(section) && (sections.get(section)?.get(key) ?? sections.get('DEFAULT')?.get(key));
  if (!entry || depth > MAX_INTERPOLATION_DEPTH) return undefined;
  const value = entry.value.replace(/%%|%\(([^)]+)\)s/g, (token, other?: string) =>
    other === undefined ? '%' : (iniValue(sections, section, other, depth + 1)?.value ?? token),
  );
  return { value, line: entry.line };
}

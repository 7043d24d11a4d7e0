import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { messageOf } from '../../support/errors.ts';
import type { Findings } from '../config-error.ts';
import { readTextFile } from '../text-file.ts';
import { parseDotenv } from './dotenv-file.ts';
import { type IniSections, iniValue, parseIni } from './ini-file.ts';

export type Environment = Record<string, string | undefined>;

/** A setting's text, and where it stands. */
export interface Found {
  text: string;
  source: string;
}

const MAX_EXPANSIONS = 10;

/** The environment, `.env` and `airflow.cfg`, read once. */
export class Sources {
  /** The environment, then `.env`. An empty value counts as unset, so neither holds one. */
  readonly layers: Map<string, Found>[] = [];
  readonly airflowHome: string;
  readonly cfgPath: string;
  readonly cfg: IniSections;
  /** Then a setting that seems to be missing may stand in that file. */
  hasUnreadableFile = false;

  constructor(
    readonly env: Environment,
    readonly cwd: string,
    readonly findings: Findings,
  ) {
    this.addLayer(Object.entries(env).map(([name, text = '']) => [name, { text, source: name }]));
    const dotenvPath = resolve(cwd, '.env');
    const entries = parseDotenv(this.readIfPresent(dotenvPath), env, this.problemIn(dotenvPath));
    this.addLayer(
      [...entries].map(([name, { value, line }]) => [
        // Existing files spell these names in any case.
        /^airflow_watcher_/i.test(name) ? name.toUpperCase() : name,
        { text: value, source: `${name} (${dotenvPath} line ${line})` },
      ]),
    );

    this.airflowHome = resolve(cwd, this.expand(this.variable('AIRFLOW_HOME')?.text ?? '~/airflow'));
    const named = this.variable('AIRFLOW_CONFIG');
    this.cfgPath = named ? resolve(cwd, this.expand(named.text)) : join(this.airflowHome, 'airflow.cfg');
    if (named && !isFile(this.cfgPath)) findings.warn(named.source, `there is no file ${this.cfgPath}`);
    this.cfg = parseIni(this.readIfPresent(this.cfgPath), this.problemIn(this.cfgPath));
  }

  variable(name: string): Found | undefined {
    return this.layers.find((layer) => layer.has(name))?.get(name);
  }

  cfgOption(section: string, key: string): Found | undefined {
    const entry = iniValue(this.cfg, section, key);
    if (!entry?.value) return undefined;
    const source = `[${section}] ${key} (${this.cfgPath} line ${entry.line})`;
    if (/\S\s+[#;]/.test(entry.value)) {
      this.findings.warn(source, 'what follows # or ; is part of the value; a comment needs a line of its own');
    }
    return { text: this.expand(entry.value), source };
  }

  /** Airflow's expansion of `~`, `$NAME` and `${NAME}`: repeated, and leaving unknown names as they are. */
  expand(text: string): string {
    let expanded = text;
    for (let round = 0; round < MAX_EXPANSIONS; round++) {
      expanded = expanded.replace(/\$(?:(\w+)|\{([^}]*)\})/g, (reference, bare?: string, braced?: string) => {
        const name = bare ?? braced ?? '';
        return this.variable(name)?.text ?? (this.env[name] === '' ? '' : reference);
      });
    }
    return expanded.replace(/^~(?=\/|$)/, () => this.env.HOME || homedir());
  }

  /** The content of the file that a `*_FILE` setting names, less the line end that editors and `echo` add. */
  secretFile({ text, source }: Found): Found {
    try {
      const secret = readTextFile(resolve(this.cwd, text.trim())).replace(/\n+$/, '');
      if (secret.trim() === '') throw new Error('the file is empty');
      return { text: secret, source };
    } catch (error) {
      // No path: people put the secret itself here by mistake.
      throw new SourceError(source, messageOf(error));
    }
  }

  private addLayer(entries: [string, Found][]): void {
    this.layers.push(new Map(entries.filter(([, { text }]) => text.trim() !== '')));
  }

  private problemIn(path: string): (line: number, cause: string) => void {
    return (line, cause) => this.findings.problem(`${path} line ${line}`, cause);
  }

  private readIfPresent(path: string): string {
    try {
      return isFile(path) ? readTextFile(path) : '';
    } catch (error) {
      this.findings.problem(path, messageOf(error));
      this.hasUnreadableFile = true;
      return '';
    }
  }
}

/** A setting was given, but its text cannot be had. */
export class SourceError extends Error {
  constructor(
    readonly source: string,
    cause: string,
  ) {
    super(cause);
  }
}

/** `.env` is also a usual name for a virtualenv, and a named pipe is how some secret managers serve the file. */
export function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

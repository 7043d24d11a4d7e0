import type { z } from 'zod';

export const PREFIX = 'AIRFLOW_WATCHER_';

export interface ValueContext {
  cwd: string;
  warn(message: string): void;
}

/** How a variable's text becomes a value. */
export interface ValueType<T> {
  /** For the reference page. */
  label: string;
  /** Throws an error that names the cause without repeating the text, which may be a secret. */
  parse(text: string, context: ValueContext): T;
  /** A form of the value that is safe to print even if the setting is a secret. */
  describe?(value: T): string;
  /** Spaces and quotes around the text are part of the value. */
  verbatim?: boolean;
}

export type AirflowOption = readonly [section: string, key: string];

export interface VariableOptions {
  description: string;
  /** As a user would write it. */
  default?: string;
  /** The cause to report when it is not set. */
  required?: string;
  aliases?: string[];
  /** Masked when printed, kept out of errors, and readable from the file named by `<NAME>_FILE`. */
  secret?: boolean;
  /** Read under its first spelling only, as the shim does. */
  singleSpelling?: boolean;
  /** Airflow's own options, tried in order when the variable is not set. */
  airflow?: AirflowOption[];
}

export interface Variable<T> extends VariableOptions {
  kind: 'variable';
  /** Without the prefix. Absent for an option of Airflow's that has no variable of ours. */
  name?: string;
  type: ValueType<T>;
}

export interface Section<T> {
  kind: 'section';
  /** Its top-level key in watcher.yaml. */
  name: string;
  /** Use `z.strictObject`, so that a misspelt key is refused; `.describe()` each field; give the whole a default. */
  schema: z.ZodType<T>;
  description: string;
  /** YAML for the reference page. A test checks that it loads. */
  example: string;
  /** What `airflow-watcher config` prints. It must hold no secret; without it, only a count is printed. */
  describe?(value: T): string;
}

export type Setting<T = unknown> = Variable<T> | Section<T>;

export function variable<T>(
  name: string,
  type: ValueType<T>,
  options: VariableOptions & ({ default: string } | { required: string }),
): Variable<T>;
export function variable<T>(name: string, type: ValueType<T>, options: VariableOptions): Variable<T | undefined>;
export function variable<T>(name: string, type: ValueType<T>, options: VariableOptions): Variable<T> {
  return { kind: 'variable', name, type, ...options };
}

export function airflowOption<T>(
  option: AirflowOption,
  type: ValueType<T>,
  options: Pick<VariableOptions, 'description' | 'secret'>,
): Variable<T | undefined> {
  return { kind: 'variable', type, airflow: [option], ...options };
}

export function section<T>(
  name: string,
  schema: z.ZodType<T>,
  options: Pick<Section<T>, 'description' | 'example' | 'describe'>,
): Section<T> {
  return { kind: 'section', name, schema, ...options };
}

type Settings = Record<string, Setting>;
type Values<S extends Settings> = { [K in keyof S]: S[K] extends Setting<infer T> ? T : never };

export interface GroupContext<Key = string> {
  airflowHome: string;
  /** Relative paths start here. */
  cwd: string;
  /** Whether the user gave this setting, as opposed to its default. */
  isSet(key: Key): boolean;
  /** Any variable of the environment or `.env`, by its whole name. */
  lookUp(name: string): string | undefined;
  problem(key: Key, cause: string): void;
  warn(key: Key, cause: string): void;
}

export interface Group<Result = unknown> {
  title: string;
  /** Markdown for the reference page. */
  notes?: string;
  settings: Settings;
  build?(values: Record<string, unknown>, context: GroupContext): Result;
}

/**
 * One key of `Config`. Its value is the settings' values under their keys, or what `build` makes of them. `build` is
 * also the place for checks across settings, and runs only when each of them is valid.
 */
export function defineGroup<S extends Settings, Result = Values<S>>(group: {
  title: string;
  notes?: string;
  settings: S;
  build?(values: Values<S>, context: GroupContext<keyof S>): Result;
}): Group<Result> {
  return group as Group<Result>;
}

import { resolve } from 'node:path';
import { messageOf } from '../support/errors.ts';
import { allSettings, CONFIG_FILE, type Config, groups } from './config.ts';
import { ConfigError, Findings } from './config-error.ts';
import { type Group, PREFIX, type Setting, type Variable } from './setting.ts';
import { type Environment, type Found, isFile, SourceError, Sources } from './sources/sources.ts';
import { findVariable, warnOfUnknownNames } from './sources/variables.ts';
import { YamlFile } from './sources/yaml-file.ts';

export { ConfigError };

export interface ConfigInput {
  env: Environment;
  cwd: string;
}

export interface Resolved {
  setting: Setting;
  value: unknown;
  /** Absent when the default applies. */
  source?: string;
  isInvalid?: boolean;
}

/** Throws a `ConfigError` with every problem found. */
export function loadConfig(input: ConfigInput): Config {
  return explainConfig(input).config;
}

/** The configuration, with the value and source of each setting behind it. */
export function explainConfig(input: ConfigInput): { config: Config; settings: Resolved[] } {
  const { config, settings, problems, warnings } = inspectConfig(input);
  if (problems.length > 0) throw new ConfigError(problems, warnings);
  return { config: { ...config, warnings } as Config, settings };
}

/** Gives what is wrong instead of throwing it. `config` lacks each group that has an invalid setting. */
export function inspectConfig({ env, cwd }: ConfigInput) {
  const findings = new Findings();
  const sources = new Sources(env, cwd, findings);
  const configFile = resolveVariable(CONFIG_FILE, sources);
  configFile.value ??= [resolve(cwd, 'watcher.yaml'), resolve(sources.airflowHome, 'watcher.yaml')].find(isFile);
  const yaml = new YamlFile(configFile.value as string | undefined, sources);

  const settings = [configFile];
  const config: Record<string, unknown> = {};
  for (const [name, group] of Object.entries<Group>(groups)) {
    const resolved = new Map<string, Resolved>();
    for (const [key, setting] of Object.entries(group.settings)) {
      if (setting.kind === 'variable') resolved.set(key, resolveVariable(setting, sources));
      else {
        const { data, success } = yaml.read(setting);
        resolved.set(key, { setting, value: data, source: yaml.sourceOf(setting.name), isInvalid: !success });
      }
    }
    settings.push(...resolved.values());
    if (![...resolved.values()].some(({ isInvalid }) => isInvalid)) config[name] = buildGroup(group, resolved, sources);
  }

  const variables = allSettings.filter((setting) => setting.kind === 'variable');
  yaml.refuseUnknownSections(
    allSettings.flatMap((setting) => (setting.kind === 'section' ? setting.name : [])),
    variables.flatMap(({ name }) => name ?? []),
  );
  warnOfUnknownNames(sources, variables, yaml.referenced);

  const { problems, warnings } = findings;
  return { config: config as Partial<Config>, settings, problems: [...problems], warnings: [...warnings] };
}

export function displayName(setting: Setting): string {
  if (setting.kind === 'section') return setting.name;
  const [section, key] = setting.airflow?.[0] ?? [];
  return setting.name ? PREFIX + setting.name : `[${section}] ${key}`;
}

/** `docker run --env-file` and airflow.cfg pass on the quotes that people put around a value. */
const unquote = (text: string): string => text.trim().replace(/^(["'])((?:(?!\1).)*)\1$/s, '$2');

function resolveVariable(setting: Variable<unknown>, sources: Sources): Resolved {
  const { findings, cwd } = sources;
  let found: Found | undefined;
  try {
    found = findVariable(sources, setting);
    const source = found?.source ?? displayName(setting);
    const given = found && (setting.type.verbatim ? found.text : unquote(found.text));
    if (found && swallowedNextLine(found)) {
      throw new SourceError(source, 'the value runs on into another setting; is the next line indented?');
    }
    const text = given || setting.default;
    if (text === undefined && setting.required) {
      if (!sources.hasUnreadableFile) findings.problem(source, setting.required);
      return { setting, value: undefined, isInvalid: true };
    }
    const warn = (cause: string): void => findings.warn(source, cause);
    if (given && setting.name && unquote(given) !== given.trim()) warn('the quotes around the value are part of it');
    const value = text === undefined ? undefined : setting.type.parse(text, { cwd, warn });
    return { setting, value, source: given ? source : undefined };
  } catch (error) {
    if (error instanceof SourceError) findings.problem(error.source, error.message);
    else findings.problem(found?.source ?? displayName(setting), messageOf(error) + quoteIfSafe(setting, found));
    return { setting, value: undefined, isInvalid: true };
  }
}

/** In airflow.cfg, an indented line continues the value above it. */
const swallowedNextLine = ({ source, text }: Found): boolean =>
  source.startsWith('[') && /\n(\[\w+\]$|[a-z_]+ *=( |$)|[a-z]+_[a-z_]+=)/m.test(text);

/** A URL can hold a password. */
function quoteIfSafe(setting: Variable<unknown>, found: Found | undefined): string {
  if (!found || setting.secret) return '';
  return /[@\n]/.test(found.text) ? '' : `, not ${JSON.stringify(found.text)}`;
}

function buildGroup(group: Group, resolved: Map<string, Resolved>, sources: Sources): unknown {
  const values = Object.fromEntries([...resolved].map(([key, { value }]) => [key, value]));
  if (!group.build) return values;
  const sourceOf = (key: string): string => {
    const entry = resolved.get(key);
    return entry ? (entry.source ?? displayName(entry.setting)) : key;
  };
  return group.build(values, {
    airflowHome: sources.airflowHome,
    cwd: sources.cwd,
    isSet: (key) => resolved.get(key)?.source !== undefined,
    lookUp: (name) => sources.variable(name)?.text,
    problem: (key, cause) => sources.findings.problem(sourceOf(key), cause),
    warn: (key, cause) => sources.findings.warn(sourceOf(key), cause),
  });
}

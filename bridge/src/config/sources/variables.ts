import { didYouMean, nearestMatch } from '../nearest-match.ts';
import { PREFIX, type Variable } from '../setting.ts';
import { findAirflowOption } from './airflow-options.ts';
import { CFG_SECTIONS } from './ini-file.ts';
import { type Found, SourceError, type Sources } from './sources.ts';

const PREFIXES = [PREFIX, `${PREFIX}_`, 'AIRFLOW__AIRFLOW_WATCHER__', 'AIRFLOW__WATCHER__'];

// Read by the shim or by the command-line client, which often share an environment with the bridge.
const NAMES_READ_ELSEWHERE = /^(BRIDGE_.*|SHIM_.*|DEMO_.*|URL|API_KEY|INGEST_KEY|REPORT_ERRORS)$/;

const namesOf = ({ name, aliases = [] }: Variable<unknown>): string[] => (name ? [name, ...aliases] : []);

/** The first spelling that is set, or else Airflow's own option. */
export function findVariable(sources: Sources, variable: Variable<unknown>): Found | undefined {
  const prefixes = variable.singleSpelling ? [PREFIX] : PREFIXES;
  const sections = variable.singleSpelling ? [] : CFG_SECTIONS;
  const places = [
    ...sources.layers.flatMap((layer) => prefixes.map((prefix) => (name: string) => layer.get(prefix + name))),
    ...sections.map((section) => (name: string) => sources.cfgOption(section, name.toLowerCase())),
  ];
  for (const lookUp of places) {
    for (const name of namesOf(variable)) {
      const direct = lookUp(name);
      const file = variable.secret ? lookUp(`${name}_FILE`) : undefined;
      if (direct && file) throw new SourceError(direct.source, `${file.source} is set too; keep one of them`);
      if (file) return sources.secretFile(file);
      if (direct) return direct;
    }
  }
  return findAirflowOption(sources, variable.airflow ?? [], variable.secret ?? false);
}

/** Only a warning: Kubernetes, for one, fills the environment with names that start like a service's. */
export function warnOfUnknownNames(sources: Sources, variables: Variable<unknown>[], referenced: Set<string>): void {
  const spellings = (variable: Variable<unknown>): string[] =>
    namesOf(variable).flatMap((name) => (variable.secret ? [name, `${name}_FILE`] : [name]));
  const known = new Set(variables.flatMap(spellings));
  const singlySpelt = new Set(variables.filter((variable) => variable.singleSpelling).flatMap(spellings));

  /** The wheel's shim follows an option's `_cmd` or `_secret` form, and passes on the value. */
  const isLookedUpByShim = (name: string): boolean =>
    /_(CMD|SECRET)$/.test(name) && sources.variable(PREFIX + name.replace(/_[A-Z]+$/, '')) !== undefined;

  function check(name: string, source: string, respell: (name: string) => string): void {
    if (singlySpelt.has(name) && respell(name) !== PREFIX + name) {
      sources.findings.warn(source, `ignored; this setting is read only as ${PREFIX}${name}`);
    } else if (!known.has(name) && !NAMES_READ_ELSEWHERE.test(name) && !isLookedUpByShim(name)) {
      const match = nearestMatch(name, known);
      sources.findings.warn(source, `not a known setting${didYouMean(match && respell(match))}`);
    }
  }

  for (const [name, { source, text }] of sources.layers.flatMap((layer) => [...layer])) {
    const prefix = PREFIXES.findLast((candidate) => name.startsWith(candidate));
    if (!prefix || referenced.has(name) || isServiceLink(name, text)) continue;
    check(name.slice(prefix.length), source, (match) => prefix + match);
  }
  for (const section of CFG_SECTIONS) {
    for (const [key, { line }] of sources.cfg.get(section) ?? []) {
      check(key.toUpperCase(), `[${section}] ${key} (${sources.cfgPath} line ${line})`, (match) => match.toLowerCase());
    }
  }
}

/** What Kubernetes sets in every pod for a Service named `airflow-watcher`. */
const isServiceLink = (name: string, text: string): boolean =>
  text.startsWith('tcp://') || /_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)/.test(name);

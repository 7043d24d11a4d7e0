import { spawnSync } from 'node:child_process';
import type { AirflowOption } from '../setting.ts';
import { type Found, SourceError, type Sources } from './sources.ts';

const COMMAND_TIMEOUT_MS = 30_000;

const airflowVariableName = ([section, key]: AirflowOption): string => `AIRFLOW__${section}__${key}`.toUpperCase();

/** In Airflow's order: variables before the file, and in each the value, then `_cmd`, then `_secret`. */
export function findAirflowOption(sources: Sources, options: AirflowOption[], isSecret: boolean): Found | undefined {
  const inVariables = (option: AirflowOption): Found | undefined => {
    const found = sources.variable(airflowVariableName(option));
    return found && { ...found, text: sources.expand(found.text) };
  };
  const inFile = ([section, key]: AirflowOption): Found | undefined => sources.cfgOption(section, key);

  for (const lookUp of [inVariables, inFile]) {
    for (const [section, key] of options) {
      const plain = lookUp([section, key]);
      if (plain) return plain;
      if (!isSecret) continue;
      const command = lookUp([section, `${key}_cmd`]);
      if (command) return runCommand(command, sources);
      const inBackend = lookUp([section, `${key}_secret`]);
      if (inBackend) {
        sources.findings.warn(
          inBackend.source,
          "Watcher cannot read Airflow's secrets backend; give it the value itself",
        );
        return undefined;
      }
    }
  }
  return undefined;
}

/** Python's `shlex.split`. Like Airflow, Watcher runs the words without a shell. */
function splitWords(command: string): string[] | undefined {
  const part = /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/gs;
  const word = new RegExp(`(?:${part.source}|[^\\s'"\\\\])+`, 'gs');
  if (command.replace(word, '').trim() !== '') return undefined;
  return (command.match(word) ?? []).map((text) =>
    text.replace(part, (_part, single?: string, double?: string, escaped = '') =>
      double === undefined ? (single ?? escaped) : double.replace(/\\(["\\])/g, '$1'),
    ),
  );
}

function runCommand({ text, source }: Found, sources: Sources): Found {
  const [program, ...args] = splitWords(text) ?? [];
  if (!program) throw new SourceError(source, 'a quote in the command is not closed');
  const variables = sources.layers.toReversed().flatMap((layer) => [...layer]);
  const result = spawnSync(program, args, {
    cwd: sources.cwd,
    env: Object.fromEntries(variables.map(([name, found]) => [name, found.text])),
    encoding: 'utf8',
    timeout: COMMAND_TIMEOUT_MS,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  // Neither the command nor its output is repeated: both can hold the secret.
  const { code } = (result.error ?? {}) as NodeJS.ErrnoException;
  if (code === 'ETIMEDOUT') throw new SourceError(source, `the command took over ${COMMAND_TIMEOUT_MS / 1000} s`);
  if (code) throw new SourceError(source, `the command cannot be started (${code})`);
  if (result.status !== 0) throw new SourceError(source, `the command exited with ${result.status ?? result.signal}`);
  if (result.stdout.trim() === '') throw new SourceError(source, 'the command printed nothing');
  // Airflow keeps the final newline, so it is part of a secret key.
  return { text: result.stdout, source };
}

import { type Command, InvalidArgumentError } from 'commander';
import type { ApiData, WatcherClient } from '../client/index.ts';
import { EXIT_UNKNOWN, type RemoteOptions, remoteCommand, report } from './remote-command.ts';
import { toColumns } from './terminal.ts';

type Status = ApiData<'get', '/status'>;
type Options = RemoteOptions & { tag?: string; owner?: string; environment?: string };

const EXIT_UNHEALTHY = 1;

/** An unset variable in a CI script must not turn a choice of pipelines into all of them. */
function nonEmpty(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It is empty.');
  return text;
}

const choosingCommand = (name: string): Command =>
  remoteCommand(name)
    .argument('[pipelines...]', 'ids or globs; all that the key sees unless given', (id, ids: string[] = []) => [
      ...ids,
      nonEmpty(id),
    ])
    .option('--tag <tag>', 'only pipelines with this tag', nonEmpty)
    .option('--owner <owner>', 'only those of this owner or team', nonEmpty)
    .option('--environment <name>', 'only those in this environment', nonEmpty);

function readStatus(client: WatcherClient, ids: string[], { tag, owner, environment }: Options): Promise<Status> {
  return client.get('/status', { query: { pipeline: ids.join(',') || undefined, tag, owner, environment } });
}

function describe({ status, message, counts, pipelines, site_problems, open_incident_count }: Status): string[] {
  const unlisted = counts.failing + counts.degraded + counts.unknown - pipelines.length;
  return [
    `${status.toUpperCase()}: ${message}`,
    ...site_problems.map((problem) => `  ${problem.severity}: ${problem.message}`),
    ...toColumns(pipelines.map((pipeline) => [pipeline.status, pipeline.id, pipeline.message])),
    ...(unlisted > 0 ? [`  and ${unlisted} more`] : []),
    ...(open_incident_count > 0 ? [`Open incidents: ${open_incident_count}`] : []),
  ];
}

export function statusCommand(): Command {
  return choosingCommand('status')
    .description('show whether pipelines are healthy, and list those that are not')
    .action((ids: string[], options: Options) =>
      report(options, async (client) => {
        const status = await readStatus(client, ids, options);
        return { data: status, lines: describe(status) };
      }),
    );
}

export function gateCommand(): Command {
  return choosingCommand('gate')
    .description('for CI: exit with 0 if the pipelines are healthy, 1 if not, and 2 if that is not known')
    .action((ids: string[], options: Options) =>
      report(options, async (client) => {
        const status = await readStatus(client, ids, options);
        const passed = status.status === 'healthy';
        const exitCode = passed ? 0 : status.status === 'unknown' ? EXIT_UNKNOWN : EXIT_UNHEALTHY;
        return {
          data: { passed, ...status },
          lines: [...describe(status), passed ? 'Gate passed' : 'Gate failed'],
          exitCode,
        };
      }),
    );
}

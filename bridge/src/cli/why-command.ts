import type { Command } from 'commander';
import type { ApiData } from '../client/index.ts';
import { type RemoteOptions, remoteCommand, report } from './remote-command.ts';
import { toColumns } from './terminal.ts';

type Diagnosis = ApiData<'get', '/dags/{dag_id}/diagnosis'>;

const toSecond = (time: string | null): string | null => time && `${time.slice(0, 19).replace('T', ' ')} UTC`;

const facts = (values: Record<string, string | null | undefined>): string[] =>
  toColumns(Object.entries(values).flatMap(([name, value]) => (value ? [[name, value]] : [])));

const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? ['', title, ...lines] : []);

function describe({ dag_id, health, findings, waits, impact, ...dag }: Diagnosis): string[] {
  return [
    `${health.status.toUpperCase()}: ${dag_id} (${health.reason})`,
    ...facts({
      Why: health.sentence,
      'Last success': toSecond(dag.last_success) ?? 'none known',
      'Next run due': toSecond(dag.next_run_due),
      Owners: dag.owners.join(', '),
    }),
    ...findings.flatMap(({ severity, summary, since, run_id, error, cause, runbook }) =>
      section(
        `${severity}: ${summary}`,
        facts({
          Since: toSecond(since),
          Run: run_id,
          Error: error,
          'Root cause': cause?.summary,
          'Its error': cause?.error,
          Runbook: runbook ?? cause?.runbook,
        }),
      ),
    ),
    ...section('Waiting', toColumns(waits.map((wait) => [wait.sentence]))),
    ...section('Downstream', [
      ...toColumns(impact.dags.map(({ status, dag_id: id, via }) => [status, id, `by ${via}`])),
      ...impact.deadlines.map(({ dag_id: id, rule, status }) => `  deadline of ${id}, ${rule}: ${status}`),
    ]),
  ];
}

export function whyCommand(): Command {
  return remoteCommand('why')
    .description('explain what is wrong with a DAG, what caused it, and what it will hit next')
    .argument('<dag>', "a DAG's or an outside job's id")
    .action((dagId: string, options: RemoteOptions) =>
      report(options, async (client) => {
        const diagnosis = await client.get('/dags/{dag_id}/diagnosis', { params: { dag_id: dagId } });
        return { data: diagnosis, lines: describe(diagnosis) };
      }),
    );
}

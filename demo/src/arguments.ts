import { Command, InvalidArgumentError, Option } from 'commander';
import { AIRFLOW_VERSIONS } from './airflow-env.ts';
import type { DemoOptions } from './demo.ts';

function parsePort(text: string): number {
  const port = Number(text);
  if (!Number.isInteger(port) || port < 1 || port > 65534)
    throw new InvalidArgumentError('Use a number from 1 to 65534.');
  return port;
}

function parseBasePath(text: string): string {
  if (!/^(\/[\w-]+)*\/?$/.test(text)) throw new InvalidArgumentError('Use a path such as /team/airflow.');
  return text.replace(/\/$/, '');
}

/** Prints the help or the mistake, and exits, when the arguments do not ask for a demo. */
export function parseArguments(argv: string[]): DemoOptions {
  const { airflow, port, gateway, basePath, bridge } = new Command('./demo/run')
    .description('Runs Watcher inside a real Airflow, on demo DAGs and generated history. Ctrl-C stops everything.')
    .addOption(new Option('--airflow <version>', '2 means 2.11').choices(['2', ...AIRFLOW_VERSIONS]).default('3'))
    .option('--port <port>', 'the port to open in the browser; the next one is used too', parsePort, 8080)
    .option('--gateway', 'put the bridge in front of Airflow')
    .option('--base-path <path>', 'serve Airflow under a sub-path', parseBasePath)
    .option('--no-bridge', 'start everything but the bridge')
    .parse(argv)
    .opts();
  return { version: airflow === '2' ? '2.11' : airflow, port, gateway, basePath, bridge: bridge && {} };
}

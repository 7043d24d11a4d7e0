import { Command, InvalidArgumentError, Option } from 'commander';
import { WatcherClient, WatcherError } from '../client/index.ts';
import { messageOf } from '../support/errors.ts';
import { SECOND } from '../support/time.ts';
import { toJson, toLines } from './terminal.ts';

export const KEY_VARIABLE = 'WATCHER_API_KEY';
export const EXIT_UNKNOWN = 2;

const MAX_WAIT_MS = 10 * SECOND;

export interface RemoteOptions {
  url: string;
  timeout: number;
  json?: boolean;
}

export interface Report {
  data: unknown;
  lines: string[];
  exitCode?: number;
}

export function parseSeconds(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError('Give a whole number of seconds.');
  return Number(text);
}

/** A command that asks a running bridge. The key is no option, since other users of a machine can read those. */
export function remoteCommand(name: string): Command {
  return new Command(name)
    .addOption(
      new Option('--url <url>', "the bridge's address")
        .env('AIRFLOW_WATCHER_BRIDGE_URL')
        .default('http://127.0.0.1:8081'),
    )
    .option('--timeout <seconds>', 'for each of up to three tries', parseSeconds, 15)
    .option('--json', 'print JSON')
    .addHelpText('after', `\nThe API key is read from ${KEY_VARIABLE}.`);
}

export async function report(options: RemoteOptions, ask: (client: WatcherClient) => Promise<Report>): Promise<void> {
  try {
    const limits = { timeoutMs: options.timeout * SECOND, retries: 2, maxWaitMs: MAX_WAIT_MS };
    const client = new WatcherClient({ url: options.url, apiKey: process.env[KEY_VARIABLE], ...limits });
    const { data, lines, exitCode = 0 } = await ask(client);
    process.stdout.write(options.json ? toJson(data) : toLines(lines));
    process.exitCode = exitCode;
  } catch (error) {
    const { code, status } = error instanceof WatcherError ? error : { code: 'FAILED', status: 0 };
    const message = messageOf(error) + (status === 401 ? `: set ${KEY_VARIABLE} to a key of this bridge` : '');
    if (options.json) process.stdout.write(toJson({ error: { code, message } }));
    else process.stderr.write(toLines([message]));
    process.exitCode = EXIT_UNKNOWN;
  }
}

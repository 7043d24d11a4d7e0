import { Command, InvalidArgumentError } from 'commander';
import { exitCodeOf, reportLines } from './doctor/report.ts';
import { parseSeconds } from './remote-command.ts';
import { toJson, toLines } from './terminal.ts';

interface Flags {
  airflowUrl?: string;
  bridgeUrl?: string;
  timeout: number;
  send?: boolean;
  strict?: boolean;
  json?: boolean;
}

function parseUrl(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('Give an http:// or https:// URL.');
}

export function doctorCommand(): Command {
  return new Command('doctor')
    .description("check the installation with the bridge's settings, and say how to fix what is wrong")
    .option('--airflow-url <url>', "Airflow's web server, if not where the settings say", parseUrl)
    .option('--bridge-url <url>', 'the running bridge, if not on this machine', parseUrl)
    .option('--send', 'send a test message to each channel; on PagerDuty that opens an incident')
    .option('--timeout <seconds>', 'for each question', parseSeconds, 10)
    .option('--strict', 'exit with 1 on a warning too')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExits with 1 if a check failed, else with 2 if one could not run.')
    .action(async ({ timeout, strict, json, ...options }: Flags) => {
      // Loaded late, so that the other commands start quickly.
      const { examine } = await import('./doctor/doctor.ts');
      const checks = await examine({ env: process.env, cwd: process.cwd() }, { ...options, timeoutSeconds: timeout });
      const exitCode = exitCodeOf(checks, strict);
      process.stdout.write(json ? toJson({ passed: exitCode === 0, checks }) : toLines(reportLines(checks)));
      process.exitCode = exitCode;
    });
}

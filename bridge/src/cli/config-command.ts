import { Command } from 'commander';
import { ConfigError, displayName, explainConfig, type Resolved } from '../config/load-config.ts';

const MASK = '***';

function shownValue({ setting, value }: Resolved): unknown {
  if (value === undefined) return null;
  const isCollection = typeof value === 'object' && value !== null;
  const size = isCollection ? Object.keys(value).length : 1;
  if (setting.kind === 'section') return setting.describe?.(value) ?? `${size} set`;
  if (setting.type.describe) return setting.type.describe(value);
  if (setting.secret && size > 0) return isCollection ? `${MASK} (${size})` : MASK;
  return typeof value === 'string' ? value.replace(/(?<=:\/\/)[^/]*@/, `${MASK}@`) : value;
}

function textLine({ name, value, source }: { name: string; value: unknown; source: string }): string {
  const text = value === null ? '' : typeof value === 'string' ? value : JSON.stringify(value);
  return `${`${name} = ${text}`.padEnd(72)}  # ${source === name ? 'environment' : source}\n`;
}

export function configCommand(): Command {
  return new Command('config')
    .description('check the settings, and print each with its source; secrets are masked')
    .option('--changed', 'leave out the settings that have their default')
    .option('--json', 'print JSON')
    .action((options: { changed?: boolean; json?: boolean }, command: Command) => {
      const { writeOut, writeErr } = command.configureOutput();
      try {
        const { config, settings } = explainConfig({ env: process.env, cwd: process.cwd() });
        const rows = settings
          .filter(({ source }) => source !== undefined || !options.changed)
          .map((entry) => ({
            name: displayName(entry.setting),
            value: shownValue(entry),
            source: entry.source ?? 'default',
          }));
        writeOut?.(options.json ? `${JSON.stringify(rows, null, 2)}\n` : rows.map(textLine).join(''));
        for (const warning of config.warnings) writeErr?.(`Warning: ${warning}\n`);
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        command.error(error.message);
      }
    });
}

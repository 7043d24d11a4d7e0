import { resolve } from 'node:path';
import { Command } from 'commander';
import { loadConfig } from '../config/load-config.ts';
import { messageOf } from '../support/errors.ts';

async function runOnStore(operation: 'backUpStore' | 'restoreStore', file: string, command: Command): Promise<void> {
  try {
    const { store } = loadConfig({ env: process.env, cwd: process.cwd() });
    const operations = await import('../store/backup.ts');
    await operations[operation](store.target, resolve(file));
  } catch (error) {
    command.error(messageOf(error));
  }
}

export function backupCommand(): Command {
  return new Command('backup')
    .description("save Watcher's store to a new file; bridges can keep running")
    .argument('<file>')
    .action(async (file: string, _options: object, command: Command) => {
      await runOnStore('backUpStore', file, command);
      console.log(`Saved the store to ${file}`);
    });
}

export function restoreCommand(): Command {
  return new Command('restore')
    .description("replace everything in Watcher's store with a backup; bridges can keep running")
    .argument('<file>')
    .requiredOption('--yes', 'confirm that what the store holds now may be lost')
    .action(async (file: string, _options: object, command: Command) => {
      await runOnStore('restoreStore', file, command);
      console.log(`Restored the store from ${file}`);
    });
}

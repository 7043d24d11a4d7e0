#!/usr/bin/env node
import { Command } from 'commander';
import { backupCommand, restoreCommand } from './backup-commands.ts';
import { configCommand } from './config-command.ts';
import { doctorCommand } from './doctor-command.ts';
import { keyCommand } from './key-command.ts';
import { runBridge } from './run-bridge.ts';
import { gateCommand, statusCommand } from './status-commands.ts';
import { VERSION } from './version.ts';
import { whyCommand } from './why-command.ts';

const serve = new Command('serve')
  .description('run the bridge: the pages, /api/watcher and /api/v1')
  .action(() => runBridge('serve'));

await new Command('airflow-watcher')
  .description('What broke, what is late and what never started in Apache Airflow')
  .version(VERSION)
  .addCommand(serve)
  .addCommand(statusCommand())
  .addCommand(whyCommand())
  .addCommand(gateCommand())
  .addCommand(configCommand())
  .addCommand(doctorCommand())
  .addCommand(keyCommand())
  .addCommand(backupCommand())
  .addCommand(restoreCommand())
  .parseAsync();

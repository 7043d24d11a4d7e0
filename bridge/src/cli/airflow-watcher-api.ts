#!/usr/bin/env node
import { Command } from 'commander';
import { runBridge } from './run-bridge.ts';
import { VERSION } from './version.ts';

await new Command('airflow-watcher-api')
  .description('Run the standalone API, /api/v1, without the pages. Settings come from the environment and .env')
  .version(VERSION)
  .action(() => runBridge('api'))
  .parseAsync();

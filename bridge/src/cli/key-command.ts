import { randomBytes } from 'node:crypto';
import { Command } from 'commander';
import { stringify } from 'yaml';
import { hashKey } from '../auth/api-keys.ts';

export function keyCommand(): Command {
  return new Command('key')
    .description('make an API key, and the entry for watcher.yaml that holds only its hash')
    .argument('[name]', 'stands for the key in logs and records', 'my-key')
    .option('--json', 'print JSON')
    .action((name: string, options: { json?: boolean }) => {
      const key = `aw_${randomBytes(32).toString('base64url')}`;
      const sha256 = hashKey(key).toString('hex');
      const text =
        `The key. It is stored nowhere, so copy it now:\n\n${key}\n\n` +
        `Add this to watcher.yaml and restart the bridge:\n\n${stringify({ keys: [{ name, sha256 }] })}`;
      process.stdout.write(options.json ? `${JSON.stringify({ name, key, sha256 })}\n` : text);
    });
}

import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { problemsFrom } from '../../../test/config-files.ts';
import { allSettings } from '../config.ts';
import { referencePage } from './reference-page.ts';
import { yamlSchema } from './yaml-schema.ts';

// After changing a setting: npx vitest run --root bridge src/config/reference --update
test('the reference page is up to date', async () => {
  await expect(referencePage()).toMatchFileSnapshot('../../../../docs/configuration.md');
});

test("watcher.yaml's JSON Schema is up to date", async () => {
  const formatted = execFileSync('npx', ['biome', 'format', '--stdin-file-path=watcher.schema.json'], {
    cwd: new URL('../../../..', import.meta.url),
    input: yamlSchema(),
    encoding: 'utf8',
  });
  await expect(formatted).toMatchFileSnapshot('../../../../watcher.schema.json');
});

test('no two settings share a name', () => {
  const names = allSettings.flatMap(({ name, aliases = [] }) => (name ? [name, ...aliases] : []));
  expect(names).toEqual([...new Set(names)]);
});

test.each(allSettings.filter(({ kind }) => kind === 'section'))('the example of $name loads', ({ example }) => {
  const references = [...example.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, `https://example.com/${name}`]);
  expect(problemsFrom(Object.fromEntries(references), { 'watcher.yaml': example })).toEqual([]);
});

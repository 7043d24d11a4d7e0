import { z } from 'zod';
import { allSettings } from '../config.ts';
import { jsonSchemaOf } from '../sources/yaml-file.ts';

/** The text of watcher.schema.json, for editors. */
export function yamlSchema(): string {
  const sections = allSettings.flatMap((setting) =>
    setting.kind === 'section' ? [[setting.name, setting.schema.describe(setting.description)]] : [],
  );
  const schema = jsonSchemaOf(z.strictObject(Object.fromEntries(sections)).meta({ title: 'watcher.yaml' }));
  return `${JSON.stringify({ ...schema, patternProperties: { '^x-': {} } }, null, 2)}\n`;
}

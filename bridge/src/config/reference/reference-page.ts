import type { z } from 'zod';
import { groups } from '../config.ts';
import type { Group, Section, Variable } from '../setting.ts';
import { jsonSchemaOf } from '../sources/yaml-file.ts';
import { INTRODUCTION } from './introduction.ts';

type JsonSchema = z.core.JSONSchema._JSONSchema | undefined;

const code = (text: unknown): string => `\`${text}\``;

function table(header: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line)].join('\n');
}

function variableRow(variable: Variable<unknown>): string[] {
  const options = (variable.airflow ?? []).map(([section, key]) => code(`[${section}] ${key}`));
  const name = variable.name ? code(variable.name) : options.shift();
  const fallback = variable.required ? 'required' : variable.default && code(variable.default);
  const aliases = variable.aliases?.map((alias) => ` Also ${code(alias)}.`).join('') ?? '';
  return [
    `${name}${variable.secret ? ' (secret)' : ''}`,
    variable.type.label,
    [...options, ...(fallback ? [fallback] : [])].join(', else '),
    variable.description + aliases,
  ];
}

function typeName(schema: JsonSchema): string {
  if (typeof schema !== 'object') return 'any';
  const branches = schema.anyOf ?? schema.oneOf;
  if (branches) return [...new Set(branches.map(typeName))].join(' or ');
  if (schema.const !== undefined) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(', ');
  if (schema.type === 'array') return `list of ${typeName([schema.items].flat()[0])}`;
  return schema.type === 'string' ? 'text' : String(schema.type ?? 'any');
}

function fieldRows(schema: JsonSchema, path: string): string[][] {
  if (typeof schema !== 'object') return [];
  const fields = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    const { description = '', default: fallback } = typeof field === 'object' ? field : {};
    const shown = fallback === undefined ? '' : code(JSON.stringify(fallback));
    const row = [code(`${path}.${name}`), typeName(field), schema.required?.includes(name) ? 'required' : shown];
    return [[...row, description], ...fieldRows(field, `${path}.${name}`)];
  });
  const rows = [
    ...fields,
    ...fieldRows([schema.items].flat()[0], `${path}[]`),
    ...fieldRows(schema.additionalProperties, `${path}.<name>`),
    ...(schema.anyOf ?? schema.oneOf ?? []).flatMap((branch) => fieldRows(branch, path)),
  ];
  return [...new Map(rows.map((row) => [row.join(), row])).values()];
}

function sectionBlocks({ name, description, example, schema }: Section<unknown>): string[] {
  const rows = fieldRows(jsonSchemaOf(schema), name);
  return [
    `### ${code(name)} in watcher.yaml`,
    description,
    `\`\`\`yaml\n${example.trim()}\n\`\`\``,
    ...(rows.length > 0 ? [table(['Key', 'Value', 'Default', 'Meaning'], rows)] : []),
  ];
}

function groupBlocks({ title, notes, settings }: Group): string[] {
  if (Object.keys(settings).length === 0) return [];
  const rows = Object.values(settings).flatMap((setting) =>
    setting.kind === 'variable' ? [variableRow(setting)] : [],
  );
  return [
    `## ${title}`,
    ...(rows.length > 0 ? [table(['Name', 'Value', 'Default', 'Meaning'], rows)] : []),
    ...(notes ? [notes] : []),
    ...Object.values(settings).flatMap((setting) => (setting.kind === 'section' ? sectionBlocks(setting) : [])),
  ];
}

/** The text of docs/configuration.md. */
export function referencePage(): string {
  return `${[INTRODUCTION, ...Object.values<Group>(groups).flatMap(groupBlocks)].join('\n\n')}\n`;
}

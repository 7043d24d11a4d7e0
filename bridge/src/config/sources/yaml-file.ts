import { type Document, isNode, LineCounter, parseDocument, visit } from 'yaml';
import { z } from 'zod';
import { messageOf } from '../../support/errors.ts';
import { didYouMean, nearestMatch } from '../nearest-match.ts';
import { PREFIX, type Section } from '../setting.ts';
import { readTextFile } from '../text-file.ts';
import { SourceError, type Sources } from './sources.ts';

type Path = readonly PropertyKey[];

const PASTED_SPACE = /^ *\u00a0|[:-]\u00a0/m;
const USE_A_PLAIN_SPACE = 'holds a no-break space; use a plain one';

export const jsonSchemaOf = (schema: z.ZodType): z.core.JSONSchema.JSONSchema =>
  z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });

/** watcher.yaml. With no path, or one that cannot be read, every section takes its default. */
export class YamlFile {
  /** The variables that the file refers to. */
  readonly referenced = new Set<string>();
  private readonly lines = new LineCounter();
  private document?: Document;
  private content: Record<string, unknown> = {};

  constructor(
    private readonly path: string | undefined,
    private readonly sources: Sources,
  ) {
    try {
      if (path) this.load(path);
    } catch (error) {
      sources.findings.problem(error instanceof SourceError ? error.source : `${path}`, messageOf(error));
    }
  }

  sourceOf(name: string): string | undefined {
    return this.content[name] == null ? undefined : this.locate([name]);
  }

  read<T>({ name, schema }: Section<T>): z.ZodSafeParseResult<T> {
    const result = schema.safeParse(this.content[name] ?? undefined, {
      error: (issue) => {
        if (issue.code !== 'invalid_type') return undefined;
        if (issue.input == null) return 'a value is required';
        if (typeof issue.input === 'string' && PASTED_SPACE.test(issue.input)) return USE_A_PLAIN_SPACE;
        const isScalar = typeof issue.input !== 'object';
        return issue.expected === 'string' && isScalar ? 'expected text; put the value in quotes' : undefined;
      },
    });
    for (const issue of result.error?.issues ?? []) {
      const path = [name, ...issue.path];
      if (issue.code !== 'unrecognized_keys') this.sources.findings.problem(this.locate(path), issue.message);
      else for (const key of issue.keys) this.refuseKey(path, key, keysAt(jsonSchemaOf(schema), issue.path));
    }
    return result;
  }

  refuseUnknownSections(sectionNames: string[], variableNames: string[]): void {
    for (const key of Object.keys(this.content)) {
      // As in Compose, an x- key is a place for anchors.
      if (sectionNames.includes(key) || key.startsWith('x-')) continue;
      const variable = variableNames.find((name) => [name, PREFIX + name].includes(key.toUpperCase()));
      if (variable) this.sources.findings.problem(this.locate([key]), `set this as the variable ${PREFIX}${variable}`);
      else this.refuseKey([], key, sectionNames);
    }
  }

  private refuseKey(parent: Path, key: string, known: string[]): void {
    const hint = didYouMean(nearestMatch(key, known)) || `; expected one of ${known.join(', ')}`;
    // In `{key:secret}`, with no space, the whole is a key.
    const source = this.locate([...parent, key], [...parent, key.replace(/[:=\s].*/s, '…')]);
    this.sources.findings.problem(source, `not a known key${hint}`);
  }

  private load(path: string): void {
    const text = readTextFile(path);
    const document = parseDocument(text, { lineCounter: this.lines, merge: true, logLevel: 'silent' });
    const [error] = [...document.errors, ...document.warnings];
    const pastedSpace = PASTED_SPACE.exec(text);
    if (error && pastedSpace) throw new SourceError(this.lineAt(pastedSpace.index), USE_A_PLAIN_SPACE);
    // The parser's messages can quote the file, so only the kind of error is passed on.
    if (error) throw new SourceError(this.lineAt(error.pos[0]), `not valid YAML (${describeYamlError(error.code)})`);
    visit(document, {
      Alias: (_key, alias) => {
        if (alias.resolve(document)) return;
        throw new SourceError(this.lineAt(alias.range?.[0]), 'put a value that starts with * in quotes');
      },
      Scalar: (key, scalar) => {
        if (key === 'key' || typeof scalar.value !== 'string') return;
        scalar.value = this.substitute(scalar.value, this.lineAt(scalar.range?.[0]));
      },
    });
    const content: unknown = document.toJS() ?? {};
    if (typeof content !== 'object' || Array.isArray(content)) throw new Error('expected sections, such as "keys:"');
    this.document = document;
    this.content = content as Record<string, unknown>;
  }

  private substitute(text: string, source: string): string {
    return text.replace(/\$(\$?)\{(\w+)\}/g, (reference, escaped: string, name: string) => {
      if (escaped) return reference.slice(1);
      this.referenced.add(name).add(`${name}_FILE`);
      const file = this.sources.variable(`${name}_FILE`);
      const found = this.sources.variable(name) ?? (file && this.sources.secretFile(file));
      if (!found) this.sources.findings.problem(source, `neither ${name} nor ${name}_FILE is set`);
      return found?.text ?? reference;
    });
  }

  private lineAt(offset = 0): string {
    return `${this.path} line ${this.lines.linePos(offset).line}`;
  }

  private locate(path: Path, shown = path): string {
    const nodes = path.map((_step, index) => this.document?.getIn(path.slice(0, index + 1), true));
    return `${z.core.toDotPath([...shown])} (${this.lineAt(nodes.findLast(isNode)?.range?.[0])})`;
  }
}

function describeYamlError(code: string): string {
  if (code === 'TAB_AS_INDENT') return 'indent with spaces, not tabs';
  if (code === 'MULTIPLE_DOCS') return 'more than one document';
  if (code === 'DUPLICATE_KEY') return 'a key is given twice';
  return `${code.toLowerCase().replaceAll('_', ' ')}; check the indentation, and quote values that hold punctuation`;
}

/** The keys that a schema allows at a path, across the branches of any union. */
function keysAt(schema: z.core.JSONSchema._JSONSchema | undefined, path: Path): string[] {
  if (typeof schema !== 'object') return [];
  const branches = schema.anyOf ?? schema.oneOf;
  if (branches) return [...new Set(branches.flatMap((branch) => keysAt(branch, path)))];
  const [step, ...rest] = path;
  if (step === undefined) return Object.keys(schema.properties ?? {});
  if (typeof step === 'number') return keysAt([schema.items].flat()[0], rest);
  return keysAt(schema.properties?.[String(step)] ?? schema.additionalProperties, rest);
}

import { z } from 'zod';

export type JsonSchema = Record<string, unknown>;

/** Turns zod schemas into those of one OpenAPI document, and collects the named ones for its `components`. */
export class SchemaCollector {
  readonly components: Record<string, JsonSchema> = {};

  convert(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
    const { $schema: _dialect, ...json } = z.toJSONSchema(schema, {
      io,
      unrepresentable: 'any',
      override: dropImpliedBounds,
    });
    const text = JSON.stringify(json);
    if (!text.includes('"$ref":"#')) return json;

    // A recursive schema points into itself, which inside a document takes its full address.
    const name = `Nested${Object.keys(this.components).length}`;
    this.components[name] = JSON.parse(text.replaceAll('"$ref":"#', `"$ref":"#/components/schemas/${name}`));
    return referTo(name);
  }

  named(name: string, schema: z.ZodType): JsonSchema {
    this.components[name] ??= this.convert(schema, 'output');
    return referTo(name);
  }
}

const referTo = (name: string): JsonSchema => ({ $ref: `#/components/schemas/${name}` });

/** Zod bounds every integer by what a double holds, and API browsers would show those numbers as examples. */
function dropImpliedBounds({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}

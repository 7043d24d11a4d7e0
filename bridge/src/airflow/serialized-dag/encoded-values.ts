// Airflow wraps some values as `{__type, __var}`, and which ones depends on the version and the place.

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function unwrap(value: unknown): unknown {
  return isFields(value) && '__var' in value ? value.__var : value;
}

export function fieldsOf(value: unknown): Fields {
  const inner = unwrap(value);
  return isFields(inner) ? inner : {};
}

export function listOf(value: unknown): unknown[] {
  const inner = unwrap(value);
  return Array.isArray(inner) ? inner : [];
}

export function textOf(value: unknown): string | undefined {
  const inner = unwrap(value);
  return typeof inner === 'string' && inner !== '' ? inner : undefined;
}

export function textsOf(value: unknown): string[] {
  return listOf(value).filter((item) => typeof item === 'string');
}

export function numberOf(value: unknown): number | undefined {
  const inner = unwrap(value);
  return typeof inner === 'number' ? inner : undefined;
}

export function flagOf(value: unknown): true | undefined {
  return value === true || undefined;
}

export function withoutUndefined<T extends object>(record: T): T {
  const kept: Partial<T> = {};
  for (const name in record) if (record[name] !== undefined) kept[name] = record[name];
  return kept as T;
}

const REMOVED = '[removed]';
const MAX_TEXT_LENGTH = 2000;
const MAX_ITEMS = 200;
const MAX_DEPTH = 8;
const MAX_JSON_LENGTH = 64_000;

/** A recipient's `target` may be a webhook's address or a routing key. */
const SECRET_NAME =
  /secret|passw|token|credential|authorization|cookie|signature|keys?$|dsn|headers|^target$|^ur[il]$|webhook/i;
const SECRET_IN_TEXT =
  /\b(bearer\s+|\w{0,40}(?:secret|password|passwd|token|key)["']?\s{0,3}[=:]\s{0,3})("[^"]*"|'[^']*'|\S+)/gi;
/** A webhook's secret is its path, so only the host of an address is kept. */
const ADDRESS = /\b([a-z][\w+.-]{0,30}:\/\/)(?:[^\s/]*@)?([^\s/?#]*)(\S*)/gi;

/** PostgreSQL stores no NUL, and a cut can split a surrogate pair. */
export const storable = (text: string, maxLength = MAX_TEXT_LENGTH): string =>
  Buffer.from(text.slice(0, maxLength).replaceAll('\0', '')).toString();

function redactText(text: string): string {
  return storable(text)
    .replace(ADDRESS, (_all, scheme, host, rest) => `${scheme}${host}${rest.length > 1 ? `/${REMOVED}` : ''}`)
    .replace(SECRET_IN_TEXT, `$1${REMOVED}`);
}

function redactValue(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return redactText(value);
  if (value === null || typeof value !== 'object') return value ?? null;
  if (depth === MAX_DEPTH) return '[too deep]';
  if (Array.isArray(value)) {
    const kept = value.slice(0, MAX_ITEMS).map((item) => redactValue(item, depth + 1));
    return value.length > MAX_ITEMS ? [...kept, `[${value.length - MAX_ITEMS} more]`] : kept;
  }
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(
    fields.map(([name, field]) => [name, field && SECRET_NAME.test(name) ? REMOVED : redactValue(field, depth + 1)]),
  );
}

/** A copy of bounded size, without whatever is named or written like a secret. */
export function redact(value: unknown): unknown {
  const copy = redactValue(value, 0);
  const json = JSON.stringify(copy);
  return json.length > MAX_JSON_LENGTH ? `${storable(json, MAX_JSON_LENGTH)} [cut]` : copy;
}

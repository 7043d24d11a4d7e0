import { withParams } from '../host/address.ts';
import type { Host } from '../host/host.ts';

const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** The `{name}` parts of a route's path. */
export type PathParams<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Record<Name, string | number> & PathParams<Rest>
  : unknown;

export function apiUrl(host: Host, path: string, params: unknown = {}, query: unknown = {}): string {
  const values = params as Record<string, string | number>;
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(values[name] ?? ''));
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query as object)) {
    for (const item of [value].flat()) if (item != null && item !== '') search.append(name, String(item));
  }
  search.sort();
  return withParams(`${host.base}/api/watcher${filled}`, search);
}

function fieldOf(body: unknown, name: string): unknown {
  return typeof body === 'object' && body !== null ? (body as Record<string, unknown>)[name] : undefined;
}

function messageOf(body: unknown): string | undefined {
  if (typeof body === 'string') return body;
  if (Array.isArray(body)) return body.map(messageOf).join('; ');
  const inner = ['message', 'msg', 'detail', 'error'].map((name) => fieldOf(body, name)).find(Boolean);
  return inner === undefined ? undefined : messageOf(inner);
}

async function send(url: string, init: RequestInit): Promise<Response> {
  try {
    return await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) });
  } catch {
    throw new ApiError('Airflow did not answer. Check your connection.', 0);
  }
}

/** The data of an answer, whether it came in the envelope or bare. */
async function dataOf(response: Response): Promise<unknown> {
  if (response.status === 204) return null;
  const body: unknown = await response.json().catch(() => undefined);
  if (!response.ok) throw new ApiError(messageOf(body) ?? `The server answered ${response.status}.`, response.status);
  if (body === undefined) throw new ApiError('The answer was not JSON. A proxy may be in the way.', response.status);
  const data = fieldOf(body, 'data');
  return fieldOf(body, 'status') === 'success' && data !== undefined ? data : body;
}

export interface Tagged {
  etag: string | null;
  data: unknown;
}

/** Asks only for what changed since `last`. The browser's cache stays out of it, so no team's data lands on disk. */
export async function read(url: string, last: Tagged | undefined): Promise<Tagged> {
  const headers = { Accept: 'application/json', ...(last?.etag && { 'If-None-Match': last.etag }) };
  const response = await send(url, { headers, cache: 'no-store' });
  if (response.status === 304 && last) return last;
  return { etag: response.headers.get('ETag'), data: await dataOf(response) };
}

export async function write(method: string, url: string, body: unknown): Promise<unknown> {
  const response = await send(url, {
    method: method.toUpperCase(),
    headers: { Accept: 'application/json', 'Content-Type': 'application/json', 'X-Requested-With': 'airflow-watcher' },
    body: body === undefined ? undefined : JSON.stringify(body),
  });
  return dataOf(response);
}

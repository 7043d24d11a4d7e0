import { refusalOf, WatcherError } from './watcher-error.ts';

const FIRST_BACKOFF_MS = 500;
const PASSING_STATUSES = [0, 429, 502, 503, 504];

export interface ClientOptions {
  /** The bridge's address, without `/api/v1`. */
  url: string;
  apiKey?: string;
  /** Further tries after the first; 3 unless given. */
  retries?: number;
  /** For each try; 30 s unless given. */
  timeoutMs?: number;
  /** The longest pause before a retry; 60 s unless given. If `Retry-After` asks for more, the call fails at once. */
  maxWaitMs?: number;
}

export interface Call {
  params?: object;
  query?: object;
  body?: unknown;
  idempotencyKey?: string;
  signal?: AbortSignal;
}

export interface Received {
  headers: Headers;
  text: string;
  /** Undefined when the text is not JSON. */
  json: unknown;
}

export function isEnvelope(json: unknown): json is { data: unknown } {
  return typeof json === 'object' && json !== null && 'data' in json && 'status' in json && json.status === 'success';
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
    function end() {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    }
  });
}

function addressOf(base: string, path: string, { params = {}, query = {} }: Call): URL {
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = String((params as Record<string, unknown>)[name] ?? '');
    // A URL resolves these, and the call would go to another route.
    if (/^\.{0,2}$/.test(value)) throw new TypeError(`${name} cannot be "${value}"`);
    return encodeURIComponent(value);
  });
  const url = new URL(`${base}/api/v1${filled}`);
  for (const [name, value] of Object.entries(query)) if (value != null) url.searchParams.set(name, String(value));
  return url;
}

/** Sends calls, and sends them again where that is safe and may help. */
export class Transport {
  private readonly base: string;

  constructor(private readonly options: ClientOptions) {
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
      throw new TypeError("The bridge's address must be an http:// or https:// URL without a user or password");
    }
    // Checked here, since the error that `fetch` gives for such a header would quote the key.
    if (/[^\x20-\x7e]/.test(options.apiKey?.trim() ?? '')) throw new TypeError('The API key must be one line of ASCII');
    this.base = url.origin + url.pathname.replace(/(\/api\/v1)?\/*$/, '');
  }

  async send(method: string, path: string, call: Call): Promise<Received> {
    const { apiKey, retries = 3, maxWaitMs = 60_000 } = this.options;
    const url = addressOf(this.base, path, call);
    const headers = new Headers(apiKey ? { authorization: `Bearer ${apiKey.trim()}` } : {});
    if (call.idempotencyKey) headers.set('idempotency-key', call.idempotencyKey);
    const body = JSON.stringify(call.body);
    if (body) headers.set('content-type', 'application/json');
    // A write whose answer was lost may have happened.
    const mayRepeat = method === 'GET' || Boolean(call.idempotencyKey);

    for (let attempt = 0; ; attempt++) {
      const outcome = await this.tryOnce(url, { method, headers, body }, call.signal);
      if (!(outcome instanceof WatcherError)) return outcome;
      const mayPass = PASSING_STATUSES.includes(outcome.status) || outcome.retryAfterSeconds !== null;
      const askedMs = (outcome.retryAfterSeconds ?? 0) * 1000;
      if (!mayRepeat || !mayPass || attempt >= retries || askedMs > maxWaitMs) throw outcome;
      const backoffMs = FIRST_BACKOFF_MS * 2 ** attempt * (0.5 + Math.random() / 2);
      await pause(Math.max(askedMs, Math.min(backoffMs, maxWaitMs)), call.signal);
    }
  }

  private async tryOnce(url: URL, request: RequestInit, signal?: AbortSignal): Promise<Received | WatcherError> {
    const timeout = AbortSignal.timeout(this.options.timeoutMs ?? 30_000);
    try {
      const response = await fetch(url, { ...request, signal: signal ? AbortSignal.any([signal, timeout]) : timeout });
      const text = await response.text();
      const json = parse(text);
      // `/health` reports bad health with 503 and its usual data.
      return response.ok || isEnvelope(json) ? { headers: response.headers, text, json } : refusalOf(response, json);
    } catch (cause) {
      signal?.throwIfAborted();
      const reason = (cause as { cause?: { code?: string; message?: string } }).cause;
      const [code, what] = timeout.aborted
        ? ['TIMED_OUT', 'did not answer in time']
        : ['UNREACHABLE', `cannot be reached (${reason?.code ?? reason?.message ?? 'no answer'})`];
      return new WatcherError(`The bridge at ${this.base} ${what}`, { status: 0, code, cause });
    }
  }
}

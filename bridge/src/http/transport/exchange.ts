import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '../../auth/caller.ts';
import type { Route, Surface } from '../../features/common/route.ts';

/** What a caller's own request id may look like, since it is echoed in a header and written to logs. */
const REQUEST_ID = /^[\x20-\x7e]{1,256}$/;

/** One request and its answer, with what has been learnt about it so far. */
export class Exchange {
  readonly startedAt = performance.now();
  readonly requestId: string;
  /** Still percent-encoded, and without the gateway's base path. */
  readonly path: string;
  /** With its question mark, or empty. */
  readonly search: string;
  /** The part of the requested path that comes before `path`. */
  readonly basePath: string;
  /** Sent with whatever answer is given. */
  readonly headers: Record<string, string> = {};

  surface: Surface | null = null;
  route: Route | null = null;
  caller: Caller | null = null;
  input: { params: Record<string, unknown>; query: Record<string, unknown>; body?: unknown } | null = null;
  /** What the handler of a write returned. */
  result?: unknown;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    basePath = '',
  ) {
    const url = request.url ?? '/';
    const mark = url.indexOf('?');
    const fullPath = mark < 0 ? url : url.slice(0, mark);
    this.search = mark < 0 ? '' : url.slice(mark);
    this.basePath = basePath && fullPath.startsWith(`${basePath}/`) ? basePath : '';
    this.path = fullPath.slice(this.basePath.length);
    const given = this.header('x-request-id');
    this.requestId = given && REQUEST_ID.test(given) ? given : newRequestId();
  }

  get isRead(): boolean {
    return this.request.method === 'GET' || this.request.method === 'HEAD';
  }

  /** True once an answer has begun, as when the time limit got there first, or the caller has left. */
  get isOver(): boolean {
    return this.response.headersSent || this.response.destroyed;
  }

  header(lowerCaseName: string): string | undefined {
    const value = this.request.headers[lowerCaseName];
    return Array.isArray(value) ? value.join(', ') : value;
  }

  setHeaders(headers: Record<string, string>): void {
    Object.assign(this.headers, headers);
  }

  send(status: number, contentType?: string, body?: string | Buffer): void {
    if (this.isOver) return;
    if (contentType) this.headers['Content-Type'] = contentType;
    if (status !== 304) this.headers['Content-Length'] = String(body ? Buffer.byteLength(body) : 0);
    this.response.writeHead(status, this.headers).end(body);
  }

  sendJson(status: number, body: unknown): void {
    this.send(status, 'application/json', JSON.stringify(body));
  }
}

/** Sixteen hex digits from the two wholly random ends of a UUID, which Node draws from a pool. */
export function newRequestId(): string {
  const uuid = randomUUID();
  return uuid.slice(0, 8) + uuid.slice(-8);
}

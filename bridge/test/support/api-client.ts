import { deflateSync } from 'node:zlib';
import { expect } from 'vitest';
import { z } from 'zod';
import type { Route, Surface } from '../../src/features/common/route.ts';

export const PREFIXES: Record<Surface, string> = { plugin: '/api/watcher', standalone: '/api/v1' };
const SLASHED_ON_STANDALONE = ['/failures', '/health', '/overview'];

// biome-ignore lint/suspicious/noExplicitAny: tests read into answers freely; the route's schema has checked them.
export type Json = any;
export type Query = Record<string, string | number | boolean | undefined>;

export interface ApiResponse {
  status: number;
  headers: Headers;
  text: string;
  /** The parsed JSON, envelope included. */
  body: Json;
  /** What is inside the envelope. */
  data: Json;
}

export interface RequestOptions {
  query?: Query;
  body?: unknown;
  headers?: Record<string, string>;
}

export interface Target {
  url: string;
  routes: readonly Route[];
}

/** Calls one surface as one caller. Paths are those of the route table, such as `/failures`. */
export class ApiClient {
  constructor(
    private readonly target: Target,
    readonly surface: Surface,
    readonly credentials: () => Promise<Record<string, string>>,
  ) {}

  /** The `data` of a GET that must answer 200. */
  async data(path: string, query?: Query): Promise<Json> {
    const response = await this.get(path, query);
    expect(response.status, `GET ${path}: ${response.text.slice(0, 500)}`).toBe(200);
    return response.data;
  }

  get = (path: string, query?: Query) => this.request('get', path, { query });
  post = (path: string, body?: unknown) => this.request('post', path, { body });
  put = (path: string, body?: unknown) => this.request('put', path, { body });
  delete = (path: string) => this.request('delete', path);

  async request(method: string, path: string, options: RequestOptions = {}): Promise<ApiResponse> {
    const response = await this.open(method, path, options);
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.startsWith('application/json') && text !== '';
    const body = isJson ? JSON.parse(text) : undefined;
    const route = this.routeOf(method, path);
    const data = route?.bare ? body : body?.data;
    const isData = response.ok || (route?.statuses?.includes(response.status) && body?.status !== 'error');
    if (route && isJson && isData) expectToMatchSchema(route, data);
    return { status: response.status, headers: response.headers, text, body, data };
  }

  /** The response unread and unchecked, for streams. */
  async open(method: string, path: string, { query = {}, body, headers }: RequestOptions = {}): Promise<Response> {
    const url = new URL(`${this.target.url}${PREFIXES[this.surface]}${path}`);
    if (this.surface === 'standalone' && SLASHED_ON_STANDALONE.includes(path.replace(/\?.*/, ''))) url.pathname += '/';
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    return fetch(url, {
      method: method.toUpperCase(),
      redirect: 'manual',
      headers: {
        ...(await this.credentials()),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
  }

  /** A literal segment wins over a parameter. */
  private routeOf(method: string, path: string): Route | undefined {
    const bare = path.replace(/\/?(\?.*)?$/, '');
    const parameterCount = (route: Route) => route.path.split('{').length;
    return this.target.routes
      .filter((route) => route.method === method.toLowerCase())
      .filter((route) => new RegExp(`^${route.path.replace(/\{\w+\}/g, '[^/]+')}$`).test(bare))
      .sort((left, right) => parameterCount(left) - parameterCount(right))[0];
  }
}

function expectToMatchSchema(route: Route, data: unknown) {
  const name = `${route.method.toUpperCase()} ${route.path}`;
  const parsed = route.response.safeParse(data);
  if (!parsed.success) throw new Error(`${name} strays from its response schema:\n${z.prettifyError(parsed.error)}`);
  // Parsing drops the keys that the schema does not name.
  expect(data, `${name} has keys outside its response schema`).toEqual(parsed.data);
}

/** What an auth manager other than FAB allows. */
export interface Grant {
  read: string[] | '*';
  edit?: string[] | '*';
  admin?: boolean;
  logs?: boolean;
}

export function grantClaim({ read, edit = [], admin = false, logs = false }: Grant): string {
  return deflateSync(JSON.stringify({ read, edit, admin, logs })).toString('base64url');
}

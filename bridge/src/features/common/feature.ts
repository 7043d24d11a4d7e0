import type { Caller } from '../../auth/caller.ts';
import type { Instant } from '../../support/time.ts';
import type { RawReply, Route, Surface } from './route.ts';

/** A GET route outside the API prefixes, such as `/metrics`. */
export interface RootRoute {
  path: string;
  /** Whose credentials it takes. */
  surface: Surface;
  /** Whether it also answers without credentials, with a null caller. */
  allowAnonymous: boolean;
  /** It answers 404 when off. */
  enabled: boolean;
  handler(request: { caller: Caller | null; now: Instant }): RawReply | Promise<RawReply>;
}

export interface Feature {
  routes: readonly Route[];
  rootRoutes?: readonly RootRoute[];
  start?(): void | Promise<void>;
  /** Finishes what it has started. */
  stop?(): void | Promise<void>;
}

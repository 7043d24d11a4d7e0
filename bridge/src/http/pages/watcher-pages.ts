import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Services } from '../../features/common/services.ts';
import { badRequest } from '../../support/errors.ts';
import { type Endpoint, type EndpointFinder, readOnly } from '../endpoint.ts';
import type { Exchange } from '../transport/exchange.ts';
import { fileServer } from './static-files.ts';

/** The same from `bridge/src` and from `dist/bridge`, which lie equally deep in the package. */
export const DIST_DIRECTORY = fileURLToPath(new URL('../../../../dist', import.meta.url));

const ASSETS_PREFIX = '/watcher/assets/';
const ENTRY_SCRIPT = 'watcher.js';
/** Vite puts eight characters of content hash before the extension. */
const HASHED_NAME = /[-.][\w-]{8}\.\w+$/;
/** Plain path segments: nothing that could leave an attribute, or name another host as `//` would. */
const BASE_PATH = /^(\/(?!\.\.?(\/|$))[\w.~%@:+=,-]+)*$/;

const HOST_PAGE_HEADERS = {
  'Cache-Control': 'no-store',
  'X-Frame-Options': 'SAMEORIGIN',
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "font-src 'self' data:",
    "connect-src 'self'",
    "worker-src 'self' blob:",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'self'",
  ].join('; '),
};

export function assetEndpoints({ config, logger }: Services): EndpointFinder {
  const directory = config.api.pagesDir ?? join(DIST_DIRECTORY, 'pages', 'assets');
  if (!existsSync(join(directory, ENTRY_SCRIPT))) {
    logger.warn(`The pages are not in ${directory}. Build them with "npm run build"`);
  }
  const serveFile = fileServer(directory);
  const endpoint = readOnly({
    surface: 'plugin',
    isPage: true,
    handle(exchange) {
      const name = exchange.path.slice(ASSETS_PREFIX.length);
      return serveFile(exchange, name, HASHED_NAME.test(name) ? 'public, max-age=31536000, immutable' : 'no-cache');
    },
  });
  return ({ path }) => (path.startsWith(ASSETS_PREFIX) ? endpoint : undefined);
}

/** The page that holds the app. It has no data, so it needs no login of its own. */
export function hostPageEndpoints({ sync }: Services, accepts: (exchange: Exchange) => boolean): EndpointFinder {
  const endpoint: Endpoint = readOnly({
    surface: 'plugin',
    isPage: true,
    handle(exchange) {
      const base = (exchange.header('x-forwarded-prefix') ?? exchange.basePath).replace(/\/$/, '');
      if (base.length > 512 || !BASE_PATH.test(base)) throw badRequest('X-Forwarded-Prefix is not a plain URL path');
      exchange.setHeaders(HOST_PAGE_HEADERS);
      // Only Airflow 3 shows this page, so that is the best guess before the first sync.
      exchange.send(200, 'text/html; charset=utf-8', hostPage(base, sync.progress.airflowMajor ?? 3));
    },
  });
  return (exchange) => (/^\/watcher(\/|$)/.test(exchange.path) && accepts(exchange) ? endpoint : undefined);
}

/** `base` has passed `BASE_PATH`, which admits no character that HTML would need escaped. */
function hostPage(base: string, airflowMajor: number): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Watcher</title>
<link rel="icon" href="data:,">
<style>body { margin: 0; }</style>
</head>
<body>
<noscript>Watcher needs JavaScript.</noscript>
<div id="airflow-watcher" data-base="${base}" data-airflow="${airflowMajor}"></div>
<script type="module" src="${base}${ASSETS_PREFIX}${ENTRY_SCRIPT}"></script>
</body>
</html>
`;
}

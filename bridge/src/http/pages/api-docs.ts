import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { byExactPath, type Endpoint, type EndpointFinder } from '../endpoint.ts';
import { DATA_HEADERS } from '../transport/headers.ts';
import { ReusableBody } from '../transport/reusable-body.ts';
import { sendBody } from '../transport/send-body.ts';
import { DIST_DIRECTORY } from './watcher-pages.ts';

const HTML = 'text/html; charset=utf-8';
const SCRIPT = 'text/javascript; charset=utf-8';
const REDOC_BUNDLE = 'redoc.standalone.js';
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; " +
  "connect-src 'self'; worker-src blob:; base-uri 'none'; frame-ancestors 'self'";

// Every address is relative, so the pages work under any prefix.
const SWAGGER_PAGE = page(`<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="api"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>`);
const SWAGGER_START =
  "SwaggerUIBundle({ url: 'openapi.json', dom_id: '#api', deepLinking: true, validatorUrl: null });";
const REDOC_PAGE = page(`<redoc spec-url="openapi.json"></redoc>
<script src="docs/${REDOC_BUNDLE}"></script>`);

function page(body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Airflow Watcher API</title>
<link rel="icon" href="data:,">
<style>body { margin: 0; }</style>
${body}
</html>
`;
}

/** `/openapi.json` and the two browsers for it, below `prefix`. None of them loads anything from elsewhere. */
export function docsEndpoints(prefix: string, describeApi: () => object): EndpointFinder {
  const endpoints: Record<string, Endpoint> = {
    '/openapi.json': textEndpoint('application/json', () => JSON.stringify(describeApi())),
    '/docs': textEndpoint(HTML, () => SWAGGER_PAGE),
    '/redoc': textEndpoint(HTML, () => REDOC_PAGE),
    '/docs/start.js': textEndpoint(SCRIPT, () => SWAGGER_START),
    '/docs/swagger-ui.css': textEndpoint('text/css', () => readPackageFile('swagger-ui-dist/swagger-ui.css')),
    '/docs/swagger-ui-bundle.js': textEndpoint(SCRIPT, () => readPackageFile('swagger-ui-dist/swagger-ui-bundle.js')),
    [`/docs/${REDOC_BUNDLE}`]: textEndpoint(SCRIPT, readRedoc),
  };
  return byExactPath(Object.entries(endpoints).map(([path, endpoint]) => [prefix + path, endpoint]));
}

function readPackageFile(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');
}

/** The build copies Redoc's one file, which spares an installation its hundred dependencies. */
function readRedoc(): string {
  const built = join(DIST_DIRECTORY, 'docs', REDOC_BUNDLE);
  const bundle = existsSync(built) ? readFileSync(built, 'utf8') : readPackageFile(`redoc/bundles/${REDOC_BUNDLE}`);
  // Its footer's logo is the one thing that it would fetch from elsewhere.
  return bundle.replace('https://cdn.redoc.ly/redoc/logo-mini.svg', 'data:,');
}

function textEndpoint(contentType: string, render: () => string): Endpoint {
  let body: ReusableBody | undefined;
  return {
    surface: 'standalone',
    isPage: true,
    handle(exchange) {
      body ??= new ReusableBody(render());
      exchange.headers['Content-Security-Policy'] =
        contentType === HTML ? POLICY : DATA_HEADERS['Content-Security-Policy'];
      return sendBody(exchange, 200, contentType, body);
    },
  };
}

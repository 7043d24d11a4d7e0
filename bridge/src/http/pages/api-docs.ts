import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { byExactPath, type Endpoint, type EndpointFinder } from '../endpoint.ts';
import { DATA_HEADERS } from '../transport/headers.ts';
import { ReusableBody } from '../transport/reusable-body.ts';
import { sendBody } from '../transport/send-body.ts';
import { fileServer } from './static-files.ts';
import { DIST_DIRECTORY } from './watcher-pages.ts';

const HTML = 'text/html; charset=utf-8';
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
  const { resolve } = createRequire(import.meta.url);
  const swagger = dirname(resolve('swagger-ui-dist/package.json'));
  // The build copies Redoc's one file, which spares an installation its hundred dependencies.
  const built = join(DIST_DIRECTORY, 'docs');
  const redoc = () =>
    existsSync(join(built, REDOC_BUNDLE)) ? built : dirname(resolve(`redoc/bundles/${REDOC_BUNDLE}`));

  const endpoints: Record<string, Endpoint> = {
    '/openapi.json': textEndpoint('application/json', () => JSON.stringify(describeApi())),
    '/docs': textEndpoint(HTML, () => SWAGGER_PAGE),
    '/redoc': textEndpoint(HTML, () => REDOC_PAGE),
    '/docs/start.js': textEndpoint('text/javascript', () => SWAGGER_START),
    '/docs/swagger-ui.css': fileEndpoint(() => swagger, 'swagger-ui.css'),
    '/docs/swagger-ui-bundle.js': fileEndpoint(() => swagger, 'swagger-ui-bundle.js'),
    [`/docs/${REDOC_BUNDLE}`]: fileEndpoint(redoc, REDOC_BUNDLE),
  };
  return byExactPath(Object.entries(endpoints).map(([path, endpoint]) => [prefix + path, endpoint]));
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

function fileEndpoint(directory: () => string, name: string): Endpoint {
  return {
    surface: 'standalone',
    isPage: true,
    handle: (exchange) => fileServer(directory())(exchange, name, 'no-cache'),
  };
}

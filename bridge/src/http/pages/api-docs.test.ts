import { expect, test } from 'vitest';
import { z } from 'zod';
import { echoRoute, failuresRoute } from '../../../test/http/probe-routes.ts';
import { startProbe } from '../../../test/http/probe-server.ts';

test.each(['/docs', '/redoc'])('%s needs no key, and the bridge serves all that it loads', async (path) => {
  const { call } = await startProbe();
  const { text, headers } = await call(path);
  expect([headers['x-frame-options'], headers['cache-control']]).toEqual([undefined, undefined]);
  const loaded = [...text.matchAll(/(?:src|href|spec-url)="(?!data:)([^"]+)"/g)].map(([, address]) => address);
  expect(loaded.length).toBeGreaterThan(1);
  for (const address of loaded) {
    const file = await call(`/${address}`);
    expect([address, file.status, file.text.includes('cdn.redoc.ly/redoc/logo')]).toEqual([address, 200, false]);
  }
});

test('the document spells each route as its surface does, with the refusals that it can give', async () => {
  const notes = echoRoute('/notes', {
    method: 'post',
    permission: 'write',
    surfaces: ['plugin'],
    body: z.object({ text: z.string() }),
    refusals: [409],
  });
  const { body } = await (await startProbe({ routes: [failuresRoute, notes] })).call('/openapi.json');
  expect(body).toMatchObject({ openapi: '3.1.0', info: { title: 'Airflow Watcher API', version: '1.0' } });
  expect(Object.keys(body.paths)).toEqual([
    '/api/v1/failures/',
    '/api/watcher/failures',
    '/api/watcher/notes',
    '/healthz',
  ]);

  const statusesOf = (operation) => Object.keys(operation.responses).join(' ');
  const failures = body.paths['/api/v1/failures/'].get;
  expect(statusesOf(failures)).toBe('200 401 403 422 429 500 503 504');
  expect(failures.parameters).toContainEqual({
    name: 'hours',
    in: 'query',
    required: false,
    schema: { type: 'integer', minimum: 1, maximum: 8760, default: 24 },
  });
  expect(statusesOf(body.paths['/api/watcher/notes'].post)).toBe('200 400 401 403 409 413 415 422 500 503');
});

test('every reference in the document leads somewhere, in a recursive schema too', async () => {
  const tree = z.object({
    get children() {
      return z.array(tree);
    },
  });
  const routes = [echoRoute('/tree', { response: z.object({ root: tree }) })];
  const { body, text } = await (await startProbe({ routes })).call('/openapi.json');
  const references = [...text.matchAll(/"\$ref":"#\/([^"]+)"/g)].map(([, pointer]) => pointer);
  expect(references.some((pointer) => pointer.includes('$defs'))).toBe(true);
  for (const pointer of references) expect(body).toHaveProperty(pointer.split('/'));
});

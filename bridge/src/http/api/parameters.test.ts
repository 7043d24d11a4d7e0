import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { echoRoute, failuresRoute } from '../../../test/http/probe-routes.ts';
import { ParameterReader } from './parameters.ts';

const DEFAULTS = { hours: 24, limit: 50, offset: 0, depth: 2, sort: 'newest' };
const read = (surface, search) => new ParameterReader(failuresRoute, surface).read({}, search).query;

function issuesOf(search) {
  try {
    return read('standalone', search);
  } catch (error) {
    return error.issues;
  }
}

describe.each(['plugin', 'standalone'])('on the %s surface', (surface) => {
  test('empty and unknown parameters count as not sent', () => {
    expect(read(surface, '?hours=&dag_id=&sort=&other=1')).toEqual(DEFAULTS);
  });

  test('text becomes the declared types', () => {
    expect(read(surface, '?hours=%2B1_0&paused=No&dag_id=a%20b&sort=oldest')).toEqual({
      ...DEFAULTS,
      hours: 10,
      paused: false,
      dag_id: 'a b',
      sort: 'oldest',
    });
  });

  test('a required parameter that is missing is named', () => {
    const reader = new ParameterReader(echoRoute('/x', { query: z.object({ node: z.string() }) }), surface);
    expect(() => reader.read({}, '')).toThrow('query.node: Field required');
  });
});

describe("under Airflow's login", () => {
  test.each([
    ['hours=abc', { hours: 24 }],
    ['hours=1.5', { hours: 24 }],
    ['hours=0', { hours: 1 }],
    ['hours=9000', { hours: 9000 }],
    [`hours=${'9'.repeat(400)}`, { hours: 10_000 }],
    ['limit=501', { limit: 500 }],
    ['offset=-1', { offset: 0 }],
    ['offset=10001', { offset: 10_000 }],
    ['depth=9', { depth: 5 }],
    ['sort=sideways&paused=maybe', {}],
    ['hours=1&hours=2', { hours: 1 }],
  ])('%.30s is mended', (search, expected) => {
    expect(read('plugin', `?${search}`)).toEqual({ ...DEFAULTS, ...expected });
  });

  test('an over-long filter is kept, so that it matches nothing', () => {
    expect(read('plugin', `?dag_id=${'x'.repeat(251)}`).dag_id).toHaveLength(251);
  });
});

describe('with a key', () => {
  test('each bad parameter gets one issue, with its raw text', () => {
    const long = 'x'.repeat(251);
    expect(issuesOf(`?hours=abc&dag_id=${long}&limit=0&depth=${10n ** 30n}&sort=up`)).toMatchObject([
      { type: 'int_parsing', loc: ['query', 'hours'], input: 'abc' },
      { type: 'string_too_long', loc: ['query', 'dag_id'], input: long, ctx: { max_length: 250 } },
      { type: 'greater_than_equal', loc: ['query', 'limit'], input: '0', ctx: { ge: 1 } },
      { type: 'less_than_equal', loc: ['query', 'depth'], ctx: { le: 5 } },
      { type: 'enum', loc: ['query', 'sort'], input: 'up' },
    ]);
  });

  test('length is counted in characters, and the last of a repeated parameter wins', () => {
    const id = '🙂'.repeat(250);
    expect(read('standalone', `?dag_id=${id}&hours=1&hours=2`)).toMatchObject({ dag_id: id, hours: 2 });
  });
});

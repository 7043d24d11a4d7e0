import { z } from 'zod';
import type { Route } from '../../src/features/common/route.ts';
import type { ApiClient, Query } from '../support/api-client.ts';
import {
  BODIES,
  FOREIGN_WORDS,
  GLOBAL_ROUTES,
  OTHER_QUERIES,
  PARAMETER_VALUES,
  type TeamValues,
} from './walk-cases.ts';

type Team = keyof TeamValues;

interface Probe {
  route: Route;
  path: string;
  query: Query;
  body?: unknown;
  /** Asks only for the caller's own things, with no optional parameter, so it must be answered. */
  isPlain?: boolean;
}

export interface Answer {
  probe: Probe;
  status: number;
  text: string;
}

/** By a label that names the surface and the request. */
export type Answers = Map<string, Answer>;

const ADD_IT = 'Add it to test/scope/walk-cases.ts.';
const nameOf = (route: Route) => `${route.method} ${route.path}`;
const isServedBy = (client: ApiClient) => (route: Route) => route.surfaces?.includes(client.surface) ?? true;
const isRead = (route: Route) => route.method === 'get' || route.permission === 'read';
const knownValues = (route: Route, name: string) => PARAMETER_VALUES[`${route.path} ${name}`] ?? PARAMETER_VALUES[name];

function valueFor(route: Route, name: string, team: Team): string {
  const values = knownValues(route, name);
  if (!values) throw new Error(`The scope walk has no value for "${name}" of ${route.path}. ${ADD_IT}`);
  return values[team];
}

const pathParametersOf = (route: Route) => [...route.path.matchAll(/\{(\w+)\}/g)].map((match) => match[1] as string);
const bodyNamesDags = (route: Route) =>
  route.body !== undefined &&
  /"dag(_id)?s?"/.test(JSON.stringify(z.toJSONSchema(route.body, { io: 'input', unrepresentable: 'any' })));

function probeOf(route: Route, teamOf: (parameter: string) => Team): Probe {
  const path = route.path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(valueFor(route, name, teamOf(name))));
  const required = Object.entries(route.query?.shape ?? {}).filter(
    ([, schema]) => !schema.safeParse(undefined).success,
  );
  const query = Object.fromEntries(required.map(([name]) => [name, valueFor(route, name, teamOf(name))]));
  return { route, path, query, body: BODIES[nameOf(route)]?.(valueFor(route, 'dag_id', teamOf('dag_id'))) };
}

function readProbesOf(route: Route): Probe[] {
  const own = probeOf(route, () => 'own');
  const queryNames = Object.keys(route.query?.shape ?? {});
  const queries = [
    ...queryNames.flatMap((name) => Object.values(knownValues(route, name) ?? {}).map((value) => ({ [name]: value }))),
    ...OTHER_QUERIES.filter((query) => Object.keys(query).every((name) => queryNames.includes(name))),
  ];
  return [
    { ...own, isPlain: true },
    probeOf(route, () => 'foreign'),
    ...pathParametersOf(route).map((foreign) => probeOf(route, (name) => (name === foreign ? 'foreign' : 'own'))),
    ...queries.map((query) => ({ ...own, query: { ...own.query, ...query } })),
  ];
}

async function ask(client: ApiClient, probe: Probe): Promise<Answer> {
  const { route, path } = probe;
  if (!route.rawTypes?.includes('text/event-stream')) {
    const { status, text } = await client.request(route.method, path, probe);
    return { probe, status, text };
  }
  // A stream never ends, so what it opens with stands for it.
  const response = await client.open(route.method, path, probe);
  const reader = response.body?.getReader();
  const opening = await reader?.read();
  await reader?.cancel();
  return { probe, status: response.status, text: new TextDecoder().decode(opening?.value) };
}

function labelOf(client: ApiClient, { route, path, query, body }: Probe) {
  const details = Object.keys(query).length > 0 || body ? ` ${JSON.stringify({ ...query, body })}` : '';
  return `${client.surface} ${route.method} ${path}${details}`;
}

/** Asks every route that reads, with the caller's own values and with the other team's. */
export async function walk(routes: readonly Route[], clients: ApiClient[]): Promise<Answers> {
  const answers: Answers = new Map();
  for (const client of clients) {
    for (const probe of routes.filter(isServedBy(client)).filter(isRead).flatMap(readProbesOf)) {
      const label = labelOf(client, probe);
      if (!answers.has(label)) answers.set(label, await ask(client, probe));
    }
  }
  return answers;
}

/** Requests that crashed, or were turned away when they should have shown data: they would hide a leak. */
export function findUnexercised(answers: Answers): string[] {
  return [...answers]
    .filter(([, { probe, status }]) => {
      const { route, isPlain } = probe;
      const isDeclared = route.statuses?.includes(status) || (status > 500 && route.refusals?.includes(status));
      const isRightlyRefused = status === 403 && route.permission !== 'read';
      return (isPlain ? status >= 300 : status >= 500) && !isDeclared && !isRightlyRefused;
    })
    .map(([label, { status, text }]) => `${label} answered ${status}: ${text.slice(0, 200)}`);
}

export function findLeaks(before: Answers, after: Answers): string[] {
  return [...after].flatMap(([label, { probe, status, text }]) => {
    const sent = [...probe.path.split('/').map(decodeURIComponent), ...Object.values(probe.query).map(String)];
    const echoes = sent.filter((value) => FOREIGN_WORDS.some((word) => value.includes(word)));
    const withoutEchoes = echoes.reduce((rest, echo) => rest.replaceAll(echo, ''), text);
    const named = FOREIGN_WORDS.filter((word) => withoutEchoes.includes(word));
    const earlier = before.get(label);
    const hasChanged =
      (earlier?.status !== status || earlier.text !== text) && !GLOBAL_ROUTES.includes(probe.route.path);
    return [
      ...(named.length > 0 ? [`${label} names ${named.join(', ')}`] : []),
      ...(hasChanged ? [`${label} changed ${describeChange(earlier?.text ?? '', text)}`] : []),
    ];
  });
}

function describeChange(before: string, after: string) {
  const start = Math.max(0, before.split('').findIndex((character, index) => character !== after[index]) - 40);
  return `from …${before.slice(start, start + 100)} to …${after.slice(start, start + 100)}`;
}

/** Aims every write at the other team, as callers who may edit only their own DAGs, and lists those let through. */
export async function findAcceptedWrites(routes: readonly Route[], clients: ApiClient[]): Promise<string[]> {
  const accepted: string[] = [];
  for (const client of clients) {
    for (const route of routes.filter(isServedBy(client)).filter((route) => !isRead(route))) {
      const needsBody = route.permission === 'write' && bodyNamesDags(route);
      if (needsBody && !BODIES[nameOf(route)])
        throw new Error(`The scope walk has no body for ${nameOf(route)}. ${ADD_IT}`);
      const canBeAimed = needsBody || pathParametersOf(route).length > 0 || BODIES[nameOf(route)];
      if (route.permission === 'write' && !canBeAimed) continue;
      const probe = probeOf(route, () => 'foreign');
      const { status } = await ask(client, probe);
      // A record of the other team's may be refused as unknown; a DAG must be refused outright.
      const refusals = needsBody || route.path.includes('{dag_id}') ? [403] : [403, 404];
      if (!refusals.includes(status)) accepted.push(`${labelOf(client, probe)} answered ${status}`);
    }
  }
  return accepted;
}

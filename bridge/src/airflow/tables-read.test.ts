import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROLE_TABLES, tablesRead } from './tables-read.ts';

test('lists every table that a reader names', () => {
  const readers = readdirSync(join(import.meta.dirname, 'readers')).filter((name) => !name.includes('.test.'));
  const source = ['permissions.ts', ...readers.map((name) => `readers/${name}`)]
    .map((file) => readFileSync(join(import.meta.dirname, file), 'utf8'))
    .join('');
  const named = [...source.matchAll(/\.(?:from|join|leftJoin)\('(\w+)[' ]/g)].map(([, table]) => table);
  expect(named).toContain('dag_run');

  const airflow3 = new Map([
    ['dag_run', new Set(['run_after'])],
    ['deadline', new Set(['callback_id', 'deadline_alert_id'])],
  ]);
  const listed = [new Map(), airflow3].flatMap((columns) => tablesRead(columns).groups.flatMap(({ tables }) => tables));
  expect(named.filter((table) => ![...listed, ...ROLE_TABLES].includes(table))).toEqual([]);
});

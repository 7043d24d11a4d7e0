// The tables whose counts the tests work out by hand. The clock stands at Wednesday 2026-03-18 12:00 UTC.
import type { Dialect } from '../../src/support/database-target.ts';
import { DAY } from '../../src/support/time.ts';
import { at } from '../support/index.ts';
import type { Warehouse } from './site.ts';

const UUID = '123e4567-e89b-12d3-a456-426614174000';
const COLUMNS = ['id', 'email', 'token', 'status', 'amount', 'placed_at', 'due_on', 'region', 'is_paid'];

const ROWS = {
  clean: [
    [1, 'ann@example.com', UUID, 'paid', 10, '2026-03-18 11:00:00', '2026-03-19', 'eu', true],
    [2, "o'neil+x@mail.example.org", UUID.toUpperCase(), 'paid', 20, '2026-03-17 13:00:00', '2026-04-01', 'eu', true],
    [3, null, null, 'paid', 30, '2026-03-01 00:00:00', null, 'us', true],
    [4, 'bo@example.com', UUID, 'paid', 40.5, null, '2027-01-01', 'us', true],
  ],
  messy: [
    [1, 'a@x.io', UUID, 'paid', 10, '2026-03-18 11:30:00', '2026-04-01', 'eu', true],
    [2, 'b@x.io', UUID, 'paid', 20, '2026-03-18 09:00:00', '2026-04-01', 'eu', true],
    [3, 'c@x', UUID, 'Paid', 0, '2026-03-17 13:00:00', '2026-03-18', 'eu', false],
    [3, 'd@x.io\n', 'nope', 'paid ', -5, '2026-03-17 11:00:00', '2026-04-01', 'us', true],
    [5, null, null, 'open', 0, '2026-03-16 13:00:00', '2026-04-01', 'us', false],
    [6, 'e f@x.io', `${UUID}0`, 'open', 100, '2026-03-10 00:00:00', '2026-03-01', 'us', false],
    [7, 'g@x.io', UUID, 'lost', null, '2026-03-18 12:00:01', '2026-04-01', null, null],
    [null, 'h@x.io', UUID, null, 35, null, null, 'eu', true],
  ],
  empty: [],
};

/** Five weeks of loads at 06:00: 100 rows of 5 kinds on a weekday, and 20 rows of 1 kind at the weekend. */
function* events() {
  for (let daysAgo = 0; daysAgo <= 35; daysAgo++) {
    const date = new Date(at('2026-03-18T06:00:00Z') - daysAgo * DAY);
    const made_at = date.toISOString().slice(0, 19).replace('T', ' ');
    for (let n = 0; n < (date.getUTCDay() % 6 === 0 ? 20 : 100); n++) yield { n, kind: Math.floor(n / 20), made_at };
  }
}

export async function seedTables({ run, knex }: Warehouse, dialect: Dialect) {
  const time = dialect === 'mysql' ? 'datetime' : 'timestamp';
  for (const [table, rows] of Object.entries(ROWS)) {
    await run(`create table ${table} (id integer, email varchar(60), token varchar(60), status varchar(10),
      amount numeric(10, 2), placed_at ${time}, due_on date, region varchar(10), is_paid boolean)`);
    for (const row of rows)
      await knex(table).insert(Object.fromEntries(COLUMNS.map((name, index) => [name, row[index]])));
  }
  await run(
    'create table regions (code varchar(10), title varchar(40))',
    "insert into regions values ('eu', 'Europe'), ('us', 'United States')",
    `create table events (n integer, kind integer, made_at ${time})`,
    // Today's load is as small as a weekend's, or has not come.
    "create view thin_events as select * from events where made_at < '2026-03-18' or n < 20",
    "create view late_events as select * from events where made_at < '2026-03-18'",
  );
  await knex.batchInsert('events', [...events()], 400);
}

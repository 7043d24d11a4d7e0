import { expect, test } from 'vitest';
import { chunks } from '../../support/collections.ts';
import { GroupList } from './group-list.ts';

// 37 has no factor in common with 100, so this is every number once, out of order.
const groups = Array.from({ length: 100 }, (_, index) => (index * 37) % 100).map((number) => ({
  key: `dag_${String(number).padStart(2, '0')}`,
  estimated_cost_usd: number % 10,
  actual_cost_usd: number === 42 ? 50 : null,
  task_seconds: number < 50 ? null : number,
}));

function pageFor(query) {
  const list = new GroupList({ order: 'key', offset: 0, limit: 3, ...query });
  for (const batch of chunks(groups, 7)) list.add(batch);
  const page = list.page();
  return { ...page, numbers: page.groups.map(({ key }) => Number(key.slice(4))) };
}

test.each([
  [{ order: 'cost' }, [42, 9, 19], 100],
  [{ order: 'cost', offset: 10 }, [99, 8, 18], 100],
  [{ sort: 'task_seconds' }, [50, 51, 52], 100],
  [{ sort: '-task_seconds', order: 'cost', offset: 49 }, [50, 42, 9], 100],
  [{ search: '_7', order: 'cost' }, [79, 78, 77], 10],
  [{ offset: 99 }, [99], 100],
])('%j gives the same page from batches as from the whole', (query, numbers, total_count) => {
  expect(pageFor(query)).toMatchObject({ numbers, total_count, next_cursor: null });
});

test('cursors lead through every group once, and no limit gives them all', () => {
  const seen = [];
  let cursor;
  do {
    const page = pageFor({ limit: 4, cursor });
    seen.push(...page.numbers);
    cursor = page.next_cursor;
  } while (cursor);
  expect(seen).toEqual([...Array(100).keys()]);
  expect(pageFor({ limit: undefined }).numbers).toEqual(seen);
});

test('a cursor is refused with another order', () => {
  expect(() => pageFor({ order: 'cost', cursor: pageFor({}).next_cursor })).toThrow('cannot be combined');
});

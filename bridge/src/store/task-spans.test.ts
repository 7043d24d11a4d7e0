import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packTaskSpans, unpackTaskSpans } from './task-spans.ts';

const instant = fc.integer({ min: 0, max: 4_000_000_000_000 });
const span = fc.record({
  taskId: fc.string({ unit: fc.constantFrom('a', 'b', '[', '.', '\\', 'é', '😀', '😁'), maxLength: 60 }),
  mapIndex: fc.integer({ min: -1, max: 2000 }),
  state: fc.constantFrom('success', 'failed', 'upstream_failed', null),
  startAt: fc.option(instant),
  endAt: instant,
});

test('any spans come back as they went in, also through UTF-8', () => {
  fc.assert(
    fc.property(fc.array(span), instant, (spans, first_task_end_at) => {
      const task_spans = Buffer.from(packTaskSpans(spans, first_task_end_at)).toString();
      expect(unpackTaskSpans({ task_spans, first_task_end_at })).toEqual(spans);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('the stored forms stay readable', () => {
  const spans = [
    { taskId: 'load_a', mapIndex: -1, state: 'success', startAt: 990, endAt: 1000 },
    { taskId: 'load_b', mapIndex: 2, state: 'failed', startAt: null, endAt: 1100 },
  ];
  const json = '[["load_a",0,10],["load_b",100,null,"failed",2]]';
  for (const task_spans of [json, "#)load_a7#2$b)failed'#d'"]) {
    expect(unpackTaskSpans({ task_spans, first_task_end_at: 1000.5 })).toEqual(spans);
  }
});

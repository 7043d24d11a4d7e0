import { expect, test } from 'vitest';
import { generateHistory, type TrueRun } from '../../../e2e/forecast-replay/history.ts';
import { sourcesOfDay } from '../../../e2e/forecast-replay/past-moment.ts';
import { createDice, generatePipeline } from '../../../e2e/forecast-replay/pipelines.ts';
import { replay } from '../../../e2e/forecast-replay/replay.ts';
import { forecastRun } from '../../src/features/forecasts/forecaster.ts';
import { HOUR, MINUTE } from '../../src/support/time.ts';

const TODAY = 20;

/** Everything that has yet to happen comes an hour later, and fails. */
function withOtherFuture(run: TrueRun | null, now: number): TrueRun | null {
  const moved = (at: number) => (at > now ? at + HOUR : at);
  const change = <Span extends { startAt: number; endAt: number }>(span: Span): Span => ({
    ...span,
    startAt: moved(span.startAt),
    endAt: moved(span.endAt),
    ...(span.endAt > now && { state: 'failed' }),
  });
  return run && { ...change(run), dueAt: moved(run.dueAt), tasks: run.tasks.map(change) };
}

test.each([0, 1, 2])('a forecast in the replay of pipeline %i is the same whatever happens next', async (index) => {
  const dice = createDice(7);
  const pipeline = generatePipeline(index, dice);
  const { days } = generateHistory(pipeline, TODAY + 5, dice);
  const { dagId } = pipeline.dag;

  for (const minutes of [1, 15, 40]) {
    const now = (days[TODAY]?.startsAt ?? 0) + minutes * MINUTE;
    const otherDays = days.map((day) => ({
      ...day,
      run: withOtherFuture(day.run, now),
      upstreamRun: withOtherFuture(day.upstreamRun, now),
    }));
    const [forecast, other] = await Promise.all(
      [days, otherDays].map((history) => {
        const source = sourcesOfDay(pipeline, history, TODAY)(now);
        return forecastRun(source, dagId, source.unfinishedRunsOf(dagId)[0]?.run.runId ?? null, now);
      }),
    );
    expect(forecast?.dagId).toBe(dagId);
    expect(other).toEqual(forecast);
  }
});

test('the replay gives the same trials for the same seed', async () => {
  const trials = await replay(3, 2, 2);
  expect(trials).toHaveLength(4);
  expect(await replay(3, 2, 2)).toEqual(trials);
});

import type { Data } from '../api/types.ts';
import { formatSeconds, sentenceCase } from '../support/format.ts';
import { useTimeFormat } from '../support/time-format.ts';
import { toneStyle } from '../theme/tone.ts';
import { RunLink } from './links.tsx';
import { lookOf } from './state-badge.tsx';

type Run = Data<'/dags'>['dags'][number]['recent_runs'][number];

const [SHORTEST_PX, TALLEST_PX] = [6, 22];

/** A DAG's recent runs, given latest first and drawn latest last, each as tall as it was long. */
export function RunStrip({ dagId, runs }: { dagId: string; runs: Run[] }) {
  const format = useTimeFormat();
  const longest = Math.max(1, ...runs.map((run) => run.duration ?? 0));
  return (
    <span className="run-strip">
      {runs.toReversed().map((run, index) => {
        const label = `${sentenceCase(run.state)}, ${format(run.execution_date, 'minute')}, ${formatSeconds(run.duration)}`;
        const height = SHORTEST_PX + ((TALLEST_PX - SHORTEST_PX) * (run.duration ?? 0)) / longest;
        // One tab stop for the strip, not one for each run.
        const tabIndex = index === runs.length - 1 ? 0 : -1;
        return (
          <RunLink
            key={run.run_id}
            run={{ dag_id: dagId, ...run }}
            bare
            title={label}
            aria-label={label}
            tabIndex={tabIndex}
          >
            <span className="run-bar" data-state={run.state} style={{ ...toneStyle(lookOf(run.state)[0]), height }} />
          </RunLink>
        );
      })}
    </span>
  );
}

import { Link } from 'react-router';
import { Legend } from '../../components/charts/trend-chart.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Section } from '../../components/section.tsx';
import { lookOf } from '../../components/state-badge.tsx';
import { formatSeconds, plural, sentenceCase } from '../../support/format.ts';
import { runPath } from '../../support/places.ts';
import { useTimeFormat } from '../../support/time-format.ts';
import { usePlace } from '../../support/use-filters.ts';
import { toneStyle } from '../../theme/tone.ts';
import type { DagDiagnosis } from './types.ts';

type Usual = DagDiagnosis['runs'][number]['usual'];

export const usualRange = (usual: Usual): string =>
  usual ? [...new Set([formatSeconds(usual.low), formatSeconds(usual.high)])].join(' to ') : 'Too little history';

/** A bar for each run, over the range that is usual on its weekday. */
export function DurationChart({ dag }: { dag: DagDiagnosis }) {
  const format = useTimeFormat();
  const place = usePlace();
  const runs = dag.runs.toReversed();
  const usual = dag.runs[0]?.usual ?? null;
  const top = Math.max(1, ...runs.flatMap((run) => [run.duration ?? 0, run.usual?.high ?? 0]));
  const share = (seconds: number) => `${(100 * seconds) / top}%`;
  const hint = usual
    ? `Usually ${usualRange(usual)}, learned from ${plural(dag.baseline_run_count, 'successful run')}`
    : `Too little history for a baseline: ${plural(dag.baseline_run_count, 'successful run')}`;
  return (
    <Section title="Durations" hint={hint}>
      {runs.length === 0 ? (
        <EmptyState kind="nothing" title="It has not run yet" />
      ) : (
        <figure className="durations padded">
          <div className="durations-scale muted" aria-hidden>
            <span>{formatSeconds(top)}</span>
            <span>{formatSeconds(top / 2)}</span>
            <span>0s</span>
          </div>
          <ol>
            {runs.map((run) => {
              const label = `${sentenceCase(run.state)}, ${format(run.execution_date, 'minute')}, ${formatSeconds(run.duration)}`;
              return (
                <li key={run.run_id} style={toneStyle(lookOf(run.state)[0])}>
                  {run.usual && (
                    <span
                      className="durations-band"
                      style={{ bottom: share(run.usual.low), height: share(run.usual.high - run.usual.low) }}
                    />
                  )}
                  <Link to={place(runPath(dag.dag_id, run.run_id))} title={label} aria-label={label}>
                    <span data-state={run.state} style={{ height: share(run.duration ?? 0) }} />
                  </Link>
                </li>
              );
            })}
          </ol>
          <figcaption className="muted">
            <span>{format(runs[0]?.execution_date ?? '', 'minute')}</span>
            <Legend
              items={[
                { label: 'Succeeded', tone: 'green', quiet: true },
                { label: 'Failed', tone: 'red' },
                ...(usual ? [{ label: 'Usual range', tone: 'brand', quiet: true } as const] : []),
              ]}
            />
            <span>{format(runs.at(-1)?.execution_date ?? '', 'minute')}</span>
          </figcaption>
        </figure>
      )}
    </Section>
  );
}

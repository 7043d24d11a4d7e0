import type { Data } from '../../api/types.ts';
import { TrendChart } from '../../components/charts/trend-chart.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { formatMinutes, plural } from '../../support/format.ts';

type Landing = Data<'/dags/{dag_id}/deadlines/{deadline_id}'>['landings'][number];

const MAX_BARS = 60;

const minutesLate = ({ margin_seconds: margin }: Landing) => (margin === null ? null : -margin / 60);

/** Each landing against its deadline, which is the zero line: late ones rise above it. */
export function LandingChart({ landings }: { landings: Landing[] }) {
  const shown = landings.slice(-MAX_BARS);
  const neverCount = shown.filter((landing) => landing.landed_at === null).length;
  const never = `${plural(neverCount, 'run')} never landed.`;
  if (neverCount === shown.length) {
    return <EmptyState kind="nothing" title="Nothing has landed yet" detail={neverCount > 0 && never} />;
  }
  const hasEarlier = shown.some(({ counted }) => !counted);
  return (
    <>
      <TrendChart
        label="Landing times against the deadline"
        kind="bars"
        points={shown}
        time={(landing) => landing.deadline_at}
        format={(minutes) => (minutes === 0 ? 'Deadline' : `${minutes > 0 ? '+' : ''}${formatMinutes(minutes)}`)}
        series={[
          {
            label: 'Early',
            tone: 'green',
            value: (landing) => (landing.met ? minutesLate(landing) : null),
          },
          { label: 'Late', tone: 'red', value: (landing) => (landing.met ? null : minutesLate(landing)) },
        ]}
      />
      {(neverCount > 0 || hasEarlier) && (
        <p className="padded muted">
          {neverCount > 0 && `${never} `}
          {hasEarlier && 'Runs from before the deadline was set are drawn, but not counted in its hit rate.'}
        </p>
      )}
    </>
  );
}

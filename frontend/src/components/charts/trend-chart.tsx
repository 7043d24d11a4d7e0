import { useIsFetching } from '@tanstack/react-query';
import { lazy, Suspense, useEffect, useState } from 'react';
import type { Tone } from '../../theme/tokens.ts';
import { toneStyle } from '../../theme/tone.ts';

const TrendPlot = lazy(() => import('./trend-plot.tsx'));

export const CHART_HEIGHT = 200;
const MAX_WAIT_MS = 1000;

export interface Series<Point> {
  label: string;
  tone: Tone;
  value(point: Point): number | null;
  /** Draws it pale, so that the series that means trouble stands out. */
  quiet?: boolean;
}

export interface TrendChartProps<Point> {
  /** What the chart shows, for those who cannot see it. */
  label: string;
  /** Bars are stacked, the first series at the bottom. */
  kind: 'bars' | 'lines';
  points: Point[];
  time(point: Point): string;
  series: Series<Point>[];
  format?(value: number): string;
  /** The ends of the value axis; by the data unless given. */
  range?: [number, number];
}

export function Legend({ items }: { items: { label: string; tone: Tone; quiet?: boolean }[] }) {
  return (
    <ul className="legend">
      {items.map(({ label, tone, quiet }) => (
        <li key={label} style={toneStyle(tone)} data-quiet={quiet}>
          {label}
        </li>
      ))}
    </ul>
  );
}

/** Whether the page's first answers are in, or have had their time. */
function useHasPageLoaded(): boolean {
  const isLoading = useIsFetching({ predicate: ({ state }) => state.status === 'pending' }) > 0;
  const [hasLoaded, setLoaded] = useState(false);
  useEffect(() => {
    if (hasLoaded) return;
    const timer = setTimeout(() => setLoaded(true), isLoading ? MAX_WAIT_MS : 0);
    return () => clearTimeout(timer);
  }, [hasLoaded, isLoading]);
  return hasLoaded;
}

/** Values over time. The charting library loads after the page's figures and tables. */
export function TrendChart<Point>(props: TrendChartProps<Point>) {
  const Plot = TrendPlot as (props: TrendChartProps<Point>) => React.ReactNode;
  const hasPageLoaded = useHasPageLoaded();
  const skeleton = <div className="skeleton" style={{ height: CHART_HEIGHT }} />;
  return (
    <figure className="chart padded">
      <div className="chart-plot" style={{ minHeight: CHART_HEIGHT }}>
        <Suspense fallback={skeleton}>{hasPageLoaded ? <Plot {...props} /> : skeleton}</Suspense>
      </div>
      <Legend items={props.series} />
    </figure>
  );
}

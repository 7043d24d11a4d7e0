import { lazy, Suspense } from 'react';
import type { Tone } from '../../theme/tokens.ts';
import { toneStyle } from '../../theme/tone.ts';

const TrendPlot = lazy(() => import('./trend-plot.tsx'));

export const CHART_HEIGHT = 200;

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

/** Values over time. The charting library loads after the page's figures and tables. */
export function TrendChart<Point>(props: TrendChartProps<Point>) {
  const Plot = TrendPlot as (props: TrendChartProps<Point>) => React.ReactNode;
  return (
    <figure className="chart padded">
      <div className="chart-plot" style={{ minHeight: CHART_HEIGHT }}>
        <Suspense fallback={<div className="skeleton" style={{ height: CHART_HEIGHT }} />}>
          <Plot {...props} />
        </Suspense>
      </div>
      <Legend items={props.series} />
    </figure>
  );
}

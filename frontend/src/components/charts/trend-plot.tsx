import { Bar, CartesianGrid, ComposedChart, Line, Tooltip, XAxis, YAxis } from 'recharts';
import { formatNumber } from '../../support/format.ts';
import { useTimeFormat } from '../../support/time-format.ts';
import { axisStyleFor } from './time-axis.ts';
import type { TrendChartProps } from './trend-chart.tsx';

const AXIS = { tickLine: false, axisLine: false, tick: { fill: 'var(--muted)', fontSize: 11 } };
const QUIET_OPACITY = 0.35;
const TOOLTIP = {
  background: 'var(--surface)',
  border: '1px solid var(--line-strong)',
  borderRadius: 8,
  padding: '6px 10px',
  fontSize: 12,
};

export default function TrendPlot<Point>({
  label,
  kind,
  points,
  time,
  series,
  format = formatNumber,
  range,
}: TrendChartProps<Point>) {
  const formatTime = useTimeFormat();
  const axisStyle = axisStyleFor(points.map(time));
  const rows = points.map((point) => ({ time: time(point), ...series.map(({ value }) => value(point)) }));
  return (
    <ComposedChart
      responsive
      data={rows}
      aria-label={label}
      style={{ position: 'absolute', inset: 0 }}
      margin={{ top: 8, right: 18, bottom: 0, left: 0 }}
      barCategoryGap="18%"
    >
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis
        {...AXIS}
        dataKey="time"
        height={24}
        minTickGap={24}
        interval="equidistantPreserveStart"
        tickFormatter={(at: string) => formatTime(at, axisStyle)}
      />
      <YAxis
        {...AXIS}
        domain={range}
        width="auto"
        allowDecimals={kind === 'lines'}
        tickFormatter={(value: number) => format(value)}
      />
      <Tooltip
        isAnimationActive={false}
        cursor={{ stroke: 'var(--line-strong)' }}
        contentStyle={TOOLTIP}
        labelStyle={{ fontWeight: 600 }}
        itemStyle={{ color: 'var(--text)', padding: 0 }}
        separator=": "
        labelFormatter={(at) => formatTime(String(at), 'minute')}
        formatter={(value) => format(Number(value))}
      />
      {series.map(({ label: name, tone, quiet }, index) => {
        const shared = { name, dataKey: String(index), isAnimationActive: false };
        const colour = `var(--${tone})`;
        return kind === 'bars' ? (
          <Bar
            key={name}
            {...shared}
            stackId="all"
            maxBarSize={32}
            fill={colour}
            fillOpacity={quiet ? QUIET_OPACITY : 1}
          />
        ) : (
          <Line key={name} {...shared} stroke={colour} strokeWidth={2} dot={{ r: 1.5, fill: colour }} />
        );
      })}
    </ComposedChart>
  );
}

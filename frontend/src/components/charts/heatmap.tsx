import type { ReactNode } from 'react';
import { plural } from '../../support/format.ts';
import { useTimeFormat } from '../../support/time-format.ts';
import { axisStyleFor } from './time-axis.ts';

interface HeatmapProps {
  /** What is counted, in the singular. */
  noun: string;
  /** The start of each column. */
  times: string[];
  rows: { key: string; label: ReactNode; counts: number[] }[];
}

export function Heatmap({ noun, times, rows }: HeatmapProps) {
  const format = useTimeFormat();
  const max = Math.max(1, ...rows.flatMap((row) => row.counts));
  const shadeOf = (count: number) => `color-mix(in srgb, var(--red) ${25 + (75 * count) / max}%, var(--red-wash))`;
  const columns = { gridTemplateColumns: `repeat(${times.length}, minmax(0, 1fr))` };
  const axisStyle = axisStyleFor(times);
  // Four labels with both a date and a time would run into each other.
  const labelCount = axisStyle === 'minute' ? 3 : 4;
  const labelEvery = Math.max(1, Math.round(times.length / labelCount));
  return (
    <figure className="heatmap padded">
      {rows.map(({ key, label, counts }) => {
        const cells = times.map((time, index) => {
          const count = counts[index] ?? 0;
          return { time, count, text: `${format(time, 'minute')}: ${plural(count, noun)}` };
        });
        const spoken = cells.filter((cell) => cell.count > 0).map((cell) => cell.text);
        return (
          <div key={key} className="heatmap-row">
            {label}
            <div className="heatmap-cells" style={columns} role="img" aria-label={spoken.join('; ') || 'None'}>
              {cells.map(({ time, count, text }) => (
                <span key={time} title={text} style={count > 0 ? { background: shadeOf(count) } : undefined} />
              ))}
            </div>
            <strong>{counts.reduce((sum, count) => sum + count, 0)}</strong>
          </div>
        );
      })}
      <div className="heatmap-axis" style={columns} aria-hidden>
        {times.map(
          (time, index) =>
            index % labelEvery === 0 &&
            index + labelEvery / 2 <= times.length && (
              <span
                key={time}
                style={{ gridColumn: `${index + 1} / span ${Math.min(labelEvery, times.length - index)}` }}
              >
                {format(time, axisStyle)}
              </span>
            ),
        )}
      </div>
    </figure>
  );
}

import { plural } from '../../support/format.ts';
import { STATUS_LOOKS } from './parts.tsx';
import type { Monitor } from './words.ts';

const WIDTH = 104;
const HEIGHT = 24;
const EDGE = 3;

/** The last checks' values, with a dot for the newest and for each that did not pass. */
export function Sparkline({ recent }: Pick<Monitor, 'recent'>) {
  if (recent.length === 0) return null;
  const values = recent.flatMap(({ value }) => value ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const points = recent.map(({ status, value }, index) => ({
    status,
    x: WIDTH - EDGE - ((recent.length - 1 - index) * (WIDTH - 2 * EDGE)) / Math.max(recent.length - 1, 9),
    y:
      value === null || low === high
        ? HEIGHT / 2
        : HEIGHT - EDGE - ((value - low) / (high - low)) * (HEIGHT - 2 * EDGE),
    hasValue: value !== null,
  }));
  const failures = recent.filter(({ status }) => status === 'failed').length;
  return (
    <svg
      className="quality-sparkline"
      width={WIDTH}
      height={HEIGHT}
      role="img"
      aria-label={`${plural(recent.length, 'check')}, ${failures} failed`}
    >
      <polyline
        points={points.flatMap(({ x, y, hasValue }) => (hasValue || values.length === 0 ? `${x},${y}` : [])).join(' ')}
      />
      {points
        .filter(({ status }, index) => (status !== 'passed' && status !== 'learning') || index === points.length - 1)
        .map(({ x, y, status }) => (
          <circle key={x} cx={x} cy={y} r={2.5} fill={`var(--${STATUS_LOOKS[status][0]})`} />
        ))}
    </svg>
  );
}

import type { ReactNode } from 'react';
import { formatNumber } from '../support/format.ts';
import type { Tone } from '../theme/tokens.ts';
import { type EmptyProps, EmptyState } from './empty-state.tsx';
import { Meter } from './meter.tsx';

interface RankingProps {
  items: { key: string; label: ReactNode; value: number }[];
  tone: Tone;
  empty: EmptyProps;
}

/** A top-N list with bars. */
export function Ranking({ items, tone, empty }: RankingProps) {
  if (items.length === 0) return <EmptyState {...empty} />;
  const max = Math.max(...items.map((item) => item.value));
  return (
    <ol className="ranking padded">
      {items.map(({ key, label, value }) => (
        <li key={key}>
          <span className="row">{label}</span>
          <strong>{formatNumber(value)}</strong>
          <Meter label={`${value} against the highest, ${max}`} max={max} parts={[{ value, tone }]} />
        </li>
      ))}
    </ol>
  );
}

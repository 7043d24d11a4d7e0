import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { ApiResult } from '../api/use-api.ts';
import { useIsCurrent } from '../api/use-freshness.ts';
import { formatNumber, UNKNOWN } from '../support/format.ts';
import { usePlace } from '../support/use-filters.ts';
import type { Tone } from '../theme/tokens.ts';
import { toneStyle } from '../theme/tone.ts';

interface StatCardProps<Data> {
  label: string;
  icon: LucideIcon;
  result: ApiResult<Data>;
  /** Null when there is nothing to work it out from. */
  value(data: Data): number | null | undefined;
  format?(value: number): string;
  hint?: string | ((data: Data) => ReactNode);
  /** Applies when the value is above zero; a function decides for itself. */
  tone?: Tone | ((value: number) => Tone);
  /** A page that says more. */
  to?: string;
}

export function StatCard<Data>({
  label,
  icon: Icon,
  result,
  value,
  format = formatNumber,
  hint,
  tone = 'brand',
  to,
}: StatCardProps<Data>) {
  const place = usePlace();
  const isCurrent = useIsCurrent() && !result.error;
  const { data } = result;
  const figure = data === undefined ? null : (value(data) ?? null);
  const toneOf = typeof tone === 'function' ? tone : (amount: number) => (amount > 0 ? tone : 'gray');
  const earned = figure === null ? 'gray' : toneOf(figure);
  const shown = earned === 'green' && !isCurrent ? 'gray' : earned;
  const isLoading = data === undefined && !result.error;
  const note = typeof hint === 'function' ? data !== undefined && hint(data) : hint;
  return (
    <li className="card stat" style={toneStyle(shown)} data-tone={shown}>
      <span className="stat-label">{to ? <Link to={place(to)}>{label}</Link> : label}</span>
      <Icon />
      <strong className={isLoading ? 'skeleton' : undefined}>
        {!isLoading && (figure === null ? UNKNOWN : format(figure))}
      </strong>
      <span className="stat-hint">{data === undefined && result.error ? 'Could not load' : note}</span>
    </li>
  );
}

export function StatCards({ children }: { children: ReactNode }) {
  return (
    <ul className="stats" aria-label="Key figures">
      {children}
    </ul>
  );
}

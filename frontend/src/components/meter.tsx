import type { Tone } from '../theme/tokens.ts';

interface MeterProps {
  label: string;
  max: number;
  parts: { value: number; tone: Tone; striped?: boolean }[];
}

/** A bar of one or more parts. The figures belong beside it, in text. */
export function Meter({ label, max, parts }: MeterProps) {
  return (
    <span className="meter" role="img" aria-label={label}>
      {parts
        .filter(({ value }) => value > 0 && max > 0)
        .map(({ value, tone, striped }) => (
          <span
            key={`${tone}${striped}`}
            data-striped={striped}
            style={{ width: `${Math.min(100, (value / max) * 100)}%`, backgroundColor: `var(--${tone})` }}
          />
        ))}
    </span>
  );
}

import { useEffect, useState } from 'react';
import { formatAgo, UNKNOWN } from '../support/format.ts';
import { useTimeFormat } from '../support/time-format.ts';

const TICK_MS = 20_000;
const HALF_YEAR_MS = 182 * 86_400_000;

function Ago({ time }: { time: number }) {
  const [, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), TICK_MS);
    return () => clearInterval(timer);
  }, []);
  return formatAgo(time, Date.now());
}

/** A time in the zone chosen in Airflow, or as `5m ago`, with UTC on hover. */
export function Time({ value, relative }: { value: string | null | undefined; relative?: boolean }) {
  const format = useTimeFormat();
  const time = Date.parse(value ?? '');
  if (Number.isNaN(time)) return <span className="muted">{UNKNOWN}</span>;
  const iso = new Date(time).toISOString();
  const local = format(time, Math.abs(Date.now() - time) > HALF_YEAR_MS ? 'year' : 'second');
  const utc = `${iso.slice(0, 19).replace('T', ' ')} UTC`;
  return (
    <time dateTime={iso} title={relative ? `${local} (${utc})` : utc}>
      {relative ? <Ago time={time} /> : local}
    </time>
  );
}

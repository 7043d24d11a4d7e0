import { createContext, useContext } from 'react';

const DAY = { month: 'short', day: 'numeric' } as const;
const CLOCK = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;

const STYLES = {
  day: DAY,
  clock: CLOCK,
  minute: { ...DAY, ...CLOCK },
  second: { ...DAY, ...CLOCK, second: '2-digit' },
  year: { ...DAY, ...CLOCK, year: 'numeric' },
} satisfies Record<string, Intl.DateTimeFormatOptions>;

export type TimeStyle = keyof typeof STYLES;
export type TimeFormat = (time: string | number, style: TimeStyle) => string;

function formatterFor(style: TimeStyle, timeZone: string | undefined): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', { ...STYLES[style], timeZone });
  } catch {
    // Airflow knows zones that this browser may not. Say which one is shown instead.
    return new Intl.DateTimeFormat('en-US', { ...STYLES[style], timeZone: 'UTC', timeZoneName: 'short' });
  }
}

export function createTimeFormat(timeZone: string | undefined): TimeFormat {
  const formatters: Partial<Record<TimeStyle, Intl.DateTimeFormat>> = {};
  return (time, style) => {
    formatters[style] ??= formatterFor(style, timeZone);
    return formatters[style].format(new Date(time));
  };
}

export const TimeFormatContext = createContext(createTimeFormat('UTC'));

/** Formats times in the zone chosen in Airflow. */
export function useTimeFormat(): TimeFormat {
  return useContext(TimeFormatContext);
}

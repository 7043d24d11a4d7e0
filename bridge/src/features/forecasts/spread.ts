import { quantileSorted } from 'd3-array';

/** What is usual for a length of time, in milliseconds: the median, and the range that holds 8 values in 10. */
export interface Spread {
  low: number;
  median: number;
  high: number;
}

export const NO_TIME: Spread = { low: 0, median: 0, high: 0 };

/** Makes the median deviation comparable with a standard deviation. */
const DEVIATION_SCALE = 1.4826;

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share: number): number => quantileSorted(sorted, share) ?? 0;
  return { low: at(0.1), median: at(0.5), high: at(0.9) };
}

export const medianOf = (values: readonly number[]): number => spreadOf(values).median;

/** How much values scatter, unmoved by a few wild ones. */
export function scatterOf(values: readonly number[]): number {
  const median = medianOf(values);
  return DEVIATION_SCALE * medianOf(values.map((value) => Math.abs(value - median)));
}

export function scaled({ low, median, high }: Spread, factor: number): Spread {
  return { low: low * factor, median: median * factor, high: high * factor };
}

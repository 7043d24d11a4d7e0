import { round } from '../../support/numbers.ts';

/** Null is "not known": no rate covers the work, or nothing was reported. It never stands for zero. */
export interface Cost {
  estimatedUsd: number | null;
  actualUsd: number | null;
  rows: number | null;
}

export const COST_BASES = ['actual', 'estimated'] as const;
export type CostBasis = (typeof COST_BASES)[number];

/** The last seven whole UTC days against the seven before. */
export interface CostTrend {
  basis: CostBasis;
  recentUsd: number;
  previousUsd: number | null;
  changePercent: number | null;
  direction: 'rising' | 'falling' | 'steady' | null;
}

export const NO_COST: Readonly<Cost> = { estimatedUsd: null, actualUsd: null, rows: null };

export const plus = (a: number | null, b: number | null): number | null => (a === null ? b : a + (b ?? 0));

/** A task of a few seconds costs far less than a cent. */
export const roundUsd = (usd: number | null): number | null => (usd === null ? null : round(usd, 6));

export function sumCosts(costs: Iterable<Cost>): Cost {
  let { estimatedUsd, actualUsd, rows } = NO_COST;
  for (const cost of costs) {
    estimatedUsd = plus(estimatedUsd, cost.estimatedUsd);
    actualUsd = plus(actualUsd, cost.actualUsd);
    rows = plus(rows, cost.rows);
  }
  return { estimatedUsd: roundUsd(estimatedUsd), actualUsd: roundUsd(actualUsd), rows };
}

import type { Knex } from 'knex';
import type { Rates } from '../../config/settings/costs.ts';
import { HOUR } from '../../support/time.ts';

/** The first of these that has a rate decides. */
const RATED_BY = ['operator', 'queue', 'pool'] as const;

/** Where a task ran, which is what it is priced by. */
export type Placement = Record<(typeof RATED_BY)[number], string | null>;

export const UNKNOWN_PLACEMENT: Placement = { operator: null, queue: null, pool: null };

export const placementOf = ({ operator, queue, pool }: Placement): Placement => ({ operator, queue, pool });

export function hasRates(rates: Rates): boolean {
  return rates.default !== undefined || RATED_BY.some((kind) => Object.keys(rates[kind]).length > 0);
}

export function rateOf(rates: Rates, placement: Placement): number | null {
  for (const kind of RATED_BY) {
    const name = placement[kind];
    if (name !== null && Object.hasOwn(rates[kind], name)) return rates[kind][name] ?? null;
  }
  return rates.default ?? null;
}

/** `rateOf` for a table with a placement's columns, so that the store can add up tasks of one rate. */
export function rateColumn(db: Knex, rates: Rates): Knex.Raw {
  const cases = RATED_BY.flatMap((kind) => Object.entries(rates[kind]).map((entry) => [kind, ...entry]));
  const number = 'cast(? as double precision)';
  const whens = cases.map(() => `when ?? = ? then ${number}`).join(' ');
  const sql = cases.length > 0 ? `case ${whens} else ${number} end` : number;
  return db.raw(`${sql} as rate`, [...cases.flat(), rates.default ?? null]);
}

export const priceOf = (rate: number | null, ms: number): number | null => (rate === null ? null : (rate * ms) / HOUR);

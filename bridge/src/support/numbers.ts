/** Rounds as Python does: by the exact binary value, and to the even digit on a true tie. */
export function round(value: number, decimals = 2): number {
  const scale = 10 ** decimals;
  const scaled = value * scale;
  const below = Math.floor(scaled);
  if (scaled - below !== 0.5) return Math.round(scaled) / scale + 0;
  const isTrueTie = Number.isInteger(value * 2 ** (decimals + 1));
  return isTrueTie ? (below % 2 === 0 ? below : below + 1) / scale + 0 : Number(value.toFixed(decimals));
}

/** A share on the 0 to 100 scale; 0 when there is nothing to divide by. */
export function percent(part: number, whole: number): number {
  return whole > 0 ? round((part / whole) * 100) : 0;
}

const COMMA = 44;
const MINUS = 45;
const ZERO = 48;

/** Reads `12,-3,40` by character code, so that a million of them cost no memory beyond the result. */
export function parseIntegers(list: string, count: number): Float64Array {
  const integers = new Float64Array(count);
  for (let index = 0, at = 0; index < count; index++, at++) {
    const isNegative = list.charCodeAt(at) === MINUS;
    let value = 0;
    for (at += Number(isNegative); at < list.length && list.charCodeAt(at) !== COMMA; at++)
      value = value * 10 + list.charCodeAt(at) - ZERO;
    integers[index] = isNegative ? -value : value;
  }
  return integers;
}

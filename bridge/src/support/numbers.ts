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

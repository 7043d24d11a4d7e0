import { distance } from 'fastest-levenshtein';

const normalize = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

/** The candidate that `name` is probably a misspelling of. */
export function nearestMatch(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(name.length / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(normalize(name), normalize(candidate));
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

export const didYouMean = (match: string | undefined): string => (match ? `; did you mean ${match}?` : '');

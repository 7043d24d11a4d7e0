import type { CSSProperties } from 'react';
import type { Tone } from './tokens.ts';

/** Gives an element and its children `--tone`, `--tone-text` and `--tone-wash`. */
export function toneStyle(tone: Tone): CSSProperties {
  return {
    '--tone': `var(--${tone})`,
    '--tone-text': `var(--${tone}-text)`,
    '--tone-wash': `var(--${tone}-wash)`,
  } as CSSProperties;
}

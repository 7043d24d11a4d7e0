import type { NodeShape } from './graph-model.ts';

export const NODE_HEIGHT = 48;
export const ROW_HEIGHT = 24;
export const MAX_ROW_DETAIL_LENGTH = 14;
const MAX_LABEL_LENGTH = 32;
const CARD_FOOT = 6;
const MIN_TEXT_WIDTH = 100;
const NODE_PADDING = 58;
const CYLINDER_LID = 10;
const ROW_PADDING = 54;

/** As the stylesheets have them. */
const FONTS = { label: '550 13px', detail: '11px', row: '12.5px' };
const FAMILY = 'Inter, system-ui, -apple-system, "Segoe UI", Roboto, sans-serif';
const FALLBACK_CHARACTER_WIDTH = 8;
const ruler = typeof OffscreenCanvas === 'undefined' ? null : new OffscreenCanvas(1, 1).getContext('2d');

interface Texts {
  id: string;
  label: string;
  detail?: string;
}

/** All of a node that its size depends on. */
export interface NodeOutline extends Texts {
  shape?: NodeShape;
  rows?: Texts[];
}

export function shorten(text: string, length = MAX_LABEL_LENGTH): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const half = Math.floor(length / 2);
  return `${characters.slice(0, half - 1).join('')}…${characters.slice(-half).join('')}`;
}

function measure(font: keyof typeof FONTS, text = '', length?: number): number {
  const shown = shorten(text, length);
  if (!ruler) return shown.length * FALLBACK_CHARACTER_WIDTH;
  ruler.font = `${FONTS[font]} ${FAMILY}`;
  return ruler.measureText(shown).width;
}

export function widthOf({ label, detail, shape, rows = [] }: NodeOutline): number {
  const heading = Math.max(MIN_TEXT_WIDTH, measure('label', label), measure('detail', detail));
  const rowWidths = rows.map((row) => measure('row', row.label) + measure('detail', row.detail, MAX_ROW_DETAIL_LENGTH));
  const padding = NODE_PADDING + (shape === 'cylinder' ? CYLINDER_LID : 0);
  return Math.ceil(Math.max(heading + padding, ...rowWidths.map((width) => width + ROW_PADDING)));
}

export const heightOf = ({ rows = [] }: NodeOutline): number =>
  NODE_HEIGHT + (rows.length > 0 ? rows.length * ROW_HEIGHT + CARD_FOOT : 0);

import type { NodeShape } from './graph-model.ts';

export const NODE_HEIGHT = 48;
export const ROW_HEIGHT = 24;
export const MAX_LABEL_LENGTH = 32;
export const MAX_ROW_DETAIL_LENGTH = 14;
const CARD_FOOT = 6;
const CHARACTER_WIDTH = 7.2;
const DETAIL_CHARACTER_WIDTH = 6.1;
const NODE_PADDING = 58;
const ROW_PADDING = 48;
const MIN_LABEL_LENGTH = 12;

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

const widthOfLabel = (label: string): number => shorten(label).length * CHARACTER_WIDTH;
const widthOfDetail = (detail = '', length?: number): number => shorten(detail, length).length * DETAIL_CHARACTER_WIDTH;

export function widthOf({ label, detail, rows = [] }: NodeOutline): number {
  const heading = Math.max(MIN_LABEL_LENGTH * CHARACTER_WIDTH, widthOfLabel(label), widthOfDetail(detail));
  const rowWidths = rows.map((row) => widthOfLabel(row.label) + widthOfDetail(row.detail, MAX_ROW_DETAIL_LENGTH));
  return Math.max(heading + NODE_PADDING, ...rowWidths.map((width) => width + ROW_PADDING));
}

export const heightOf = ({ rows = [] }: NodeOutline): number =>
  NODE_HEIGHT + (rows.length > 0 ? rows.length * ROW_HEIGHT + CARD_FOOT : 0);

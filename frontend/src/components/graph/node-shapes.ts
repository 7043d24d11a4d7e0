import type { NodeShape } from './graph-model.ts';

const POINT = 13;
const FOLD = 13;
const LID = 8;

function rounded(width: number, height: number, radius: number): string {
  const turn = (x: number, y: number) => `a${radius},${radius} 0 0 1 ${x * radius},${y * radius}`;
  const [across, down] = [width - 2 * radius, height - 2 * radius];
  return `M${radius},0h${across}${turn(1, 1)}v${down}${turn(-1, 1)}h${-across}${turn(-1, -1)}v${-down}${turn(1, -1)}z`;
}

/** SVG paths from the top left corner: the outline, and any line within it. */
export function pathsOf(shape: NodeShape, width: number, height: number): [outline: string, inner?: string] {
  const arc = (sweep: number, down: number) => `a${LID},${height / 2} 0 0 ${sweep} 0,${down * height}`;
  switch (shape) {
    case 'box':
    case 'card':
      return [rounded(width, height, 9)];
    case 'pill':
      return [rounded(width, height, height / 2)];
    case 'hexagon':
      return [
        `M${POINT},0H${width - POINT}L${width},${height / 2}L${width - POINT},${height}H${POINT}L0,${height / 2}z`,
      ];
    case 'cylinder':
      return [`M${LID},0H${width - LID}${arc(1, 1)}H${LID}${arc(1, -1)}z`, `M${width - LID},0${arc(0, 1)}`];
    case 'page':
      return [`M0,0H${width - FOLD}L${width},${FOLD}V${height}H0z`, `M${width - FOLD},0V${FOLD}H${width}`];
  }
}

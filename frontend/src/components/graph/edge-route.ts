export interface Point {
  x: number;
  y: number;
}

/** By centre. */
export interface Place extends Point {
  width: number;
  height: number;
}

const LOOP_WIDTH = 24;

/**
 * From side to side, passing level through each column in between. Dagre's own points alternate between the gaps and the
 * columns, and end wherever the line meets the node.
 */
export function routeEdge(from: Place, to: Place, dagrePoints: Point[], columnWidths: Map<number, number>): Point[] {
  const way = to.x < from.x ? -1 : 1;
  // An edge that runs backwards lies lower, clear of one that runs forwards between the same two.
  const side = ({ x, y, width, height }: Place, sign: number): Point => ({
    x: x + (sign * width) / 2,
    y: way < 0 ? y + height / 4 : y,
  });
  if (from.x === to.x) {
    const turn = { x: side(from, 1).x + LOOP_WIDTH, y: (from.y + to.y) / 2 };
    return [side(from, 1), turn, side(to, 1)];
  }
  const passes = dagrePoints.slice(1, -1).flatMap((point) => {
    const width = columnWidths.get(point.x);
    return width === undefined ? [] : [-way, way].map((sign) => side({ ...point, width, height: 0 }, sign));
  });
  return [side(from, way), ...passes, side(to, -way)];
}

export function pathOf(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const previous = points[index - 1];
      if (!previous) return `M${x},${y}`;
      const halfway = (previous.x + x) / 2;
      return `C${halfway},${previous.y} ${halfway},${y} ${x},${y}`;
    })
    .join('');
}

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
 * From the right of one place to the left of the other, passing level through each column between them. Dagre's own
 * points alternate between the gaps and the columns, and end wherever the line meets the node.
 */
export function routeEdge(from: Place, to: Place, dagrePoints: Point[], columnWidths: Map<number, number>): Point[] {
  const side = (place: Place, sign: number): Point => ({ x: place.x + (sign * place.width) / 2, y: place.y });
  if (from.x === to.x) {
    const turn = { x: side(from, 1).x + LOOP_WIDTH, y: (from.y + to.y) / 2 };
    return [side(from, 1), turn, side(to, 1)];
  }
  const between = dagrePoints.slice(1, -1);
  if (to.x < from.x) return [side(from, -1), ...between, side(to, 1)];
  const columnEdge = (place: Place, sign: number): Point =>
    side({ ...place, width: columnWidths.get(place.x) ?? 0 }, sign);
  const passes = between
    .filter(({ x }) => columnWidths.has(x))
    .flatMap((point) => [-1, 1].map((sign) => columnEdge({ ...from, ...point }, sign)));
  const points = [side(from, 1), columnEdge(from, 1), ...passes, columnEdge(to, -1), side(to, -1)];
  return points.filter((point, index) => point.x !== points[index - 1]?.x);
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

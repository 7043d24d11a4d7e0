import { expect, it } from 'vitest';
import { edgeKey, layOut } from './graph-layout.ts';
import { pathThrough, reachable } from './graph-model.ts';
import { NODE_HEIGHT } from './node-size.ts';

const edgesOf = (...pairs) => pairs.map(([from, to]) => ({ from, to }));
const nodesOf = (ids) => [...ids].map((id) => ({ id, label: id }));

it('puts upstream on the left, and no node on another', () => {
  const layout = layOut({ nodes: nodesOf('abcdefgh'), edges: edgesOf('ab', 'ac', 'de', 'fg') });
  expect(layout.nodes.get('a').x).toBeLessThan(layout.nodes.get('b').x);
  const places = [...layout.nodes.values()];
  const overlaps = places.filter((one, index) =>
    places
      .slice(index + 1)
      .some((other) => Math.abs(one.x - other.x) < one.width && Math.abs(one.y - other.y) < NODE_HEIGHT),
  );
  expect([places.length, overlaps]).toEqual([8, []]);
});

it('copes with cycles, a DAG that waits on itself and a link to an absent node', () => {
  const layout = layOut({ nodes: nodesOf('ab'), edges: edgesOf('ab', 'ba', 'aa', 'az') });
  expect([layout.nodes.size, layout.edges.size]).toEqual([2, 3]);
});

it('walks downstream or both ways, to a depth', () => {
  const edges = edgesOf('ab', 'bc', 'cd', 'db');
  expect([...reachable(edges, ['b'], 'downstream')]).toEqual(['b', 'c', 'd']);
  expect([...reachable(edges, ['a'], 'both', 1)]).toEqual(['a', 'b']);
});

it('joins rows at their own height, side to side', () => {
  const nodes = [
    { id: 'S', label: 'S', rows: nodesOf('ab') },
    { id: 'T', label: 'T', rows: nodesOf('c') },
  ];
  const layout = layOut({ nodes, edges: edgesOf('bc') });
  const [from, to] = ['b', 'c'].map((id) => layout.nodes.get(id));
  expect(layout.edges.get(edgeKey({ from: 'b', to: 'c' }))).toEqual([
    { x: from.x + from.width / 2, y: from.y },
    { x: to.x - to.width / 2, y: to.y },
  ]);
  expect(from.y).toBeGreaterThan(layout.nodes.get('a').y);
});

it('lights the path through a node, and not an edge that bypasses it', () => {
  const edges = edgesOf('ab', 'bc', 'ac', 'ad');
  const path = pathThrough({ nodes: nodesOf('abcd'), edges }, 'b', ['upstream', 'downstream']);
  expect([[...'abcd'].filter(path.hasItem), edges.filter(path.hasEdge)]).toEqual([[...'abc'], edgesOf('ab', 'bc')]);
});

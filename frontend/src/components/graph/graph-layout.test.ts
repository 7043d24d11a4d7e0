import { expect, it } from 'vitest';
import { layOut, NODE_HEIGHT } from './graph-layout.ts';
import { reachable } from './graph-model.ts';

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

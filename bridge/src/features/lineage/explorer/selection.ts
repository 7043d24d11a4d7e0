import { compareText } from '../../../support/collections.ts';
import { idOf, type NodeRef } from '../graph/node-ref.ts';
import { DIRECTIONS, type Direction } from '../graph/step.ts';
import type { LevelRules, Neighbour } from './levels.ts';

/** The nodes chosen for one picture, in the order of their importance. It never grows past its room. */
export class Selection {
  readonly nodes = new Map<string, NodeRef>();
  isTruncated = false;

  constructor(
    private readonly rules: LevelRules,
    public room: number,
  ) {}

  /** In the same order on every bridge. */
  neighboursOf(node: NodeRef, direction: Direction): Neighbour[] {
    const id = idOf(node);
    return this.rules
      .neighbours(node, direction)
      .filter((other) => other.id !== id)
      .sort((a, b) => compareText(a.id, b.id) || compareText(a.kind, b.kind));
  }

  /** False when there is no room for it. */
  add(node: NodeRef): boolean {
    const id = idOf(node);
    if (this.nodes.has(id)) return true;
    if (this.nodes.size < this.room) this.nodes.set(id, node);
    else this.isTruncated = true;
    return this.nodes.has(id);
  }

  /** What lies upstream and downstream of the starts, nearest first. */
  addAround(starts: NodeRef[], depth: number): void {
    const queue = starts
      .filter((node) => this.add(node))
      .flatMap((node) => DIRECTIONS.map((direction) => ({ node, direction, distance: 0 })));
    const queued = new Set(queue.map(({ node, direction }) => `${direction} ${idOf(node)}`));
    for (const { node, direction, distance } of queue) {
      if (distance >= depth) continue;
      for (const { id, node: next } of this.neighboursOf(node, direction)) {
        if (!this.add(next)) return;
        if (queued.has(`${direction} ${id}`)) continue;
        queued.add(`${direction} ${id}`);
        queue.push({ node: next, direction, distance: distance + Number(this.rules.counts(next)) });
      }
    }
  }

  /** All that is linked to the start in any way. A node with no link at all is left out. */
  addGroupOf(start: NodeRef): void {
    const queue = this.nodes.has(idOf(start)) ? [] : [start];
    for (const node of queue) {
      for (const { id, node: next } of DIRECTIONS.flatMap((direction) => this.neighboursOf(node, direction))) {
        if (!this.add(node)) return;
        if (this.nodes.has(id)) continue;
        if (!this.add(next)) return;
        queue.push(next);
      }
    }
  }

  /** Makes room for that many more of a chosen node's neighbours. A task comes with the tables beyond it. */
  expand(id: string, direction: Direction, extraRoom: number): void {
    const node = this.nodes.get(id);
    if (!node) return;
    this.room = this.nodes.size + extraRoom;
    for (const { node: next } of this.neighboursOf(node, direction)) {
      if (!this.add(next)) return;
      if (!this.rules.counts(next)) for (const beyond of this.neighboursOf(next, direction)) this.add(beyond.node);
    }
  }
}

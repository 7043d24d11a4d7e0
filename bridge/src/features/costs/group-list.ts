import { z } from 'zod';
import { compareText } from '../../support/collections.ts';
import { badRequest } from '../../support/errors.ts';
import { cutPage, keyText, readCursor } from '../common/cursors.ts';
import { type ListQuery, pageOf } from '../common/lists.ts';
import type { CostGroup } from './costs.schemas.ts';

interface GroupQuery extends ListQuery<keyof CostGroup> {
  order: 'key' | 'cost';
  offset: number;
  cursor?: string;
}

const keyOf = (group: CostGroup): string => group.key ?? '';
const weightOf = (group: CostGroup): number => Math.max(group.estimated_cost_usd ?? 0, group.actual_cost_usd ?? 0);

/** Picks one page from groups that come in any order, and keeps only those that may still be on it. */
export class GroupList {
  /** Amounts move between two requests, so only the order by key has a cursor. The others page by `offset`. */
  private readonly hasCursors: boolean;
  private readonly afterKey?: string;
  private kept: CostGroup[] = [];
  private matching = 0;

  constructor(private readonly query: GroupQuery) {
    this.hasCursors = query.order === 'key' && !query.sort && query.offset === 0;
    if (query.cursor && !this.hasCursors) throw badRequest('A cursor cannot be combined with order, sort or offset');
    if (this.hasCursors) this.afterKey = readCursor(query.cursor, z.tuple([keyText]))?.[0];
  }

  add(groups: CostGroup[]): void {
    const { search, offset, limit = Infinity } = this.query;
    const { rows } = pageOf(groups, { search }, ['key']);
    this.matching += rows.length;
    for (const group of rows) if (this.afterKey === undefined || keyOf(group) > this.afterKey) this.kept.push(group);
    // One more than the page tells whether another follows.
    if (this.kept.length > 2 * (offset + limit)) this.kept = this.inOrder().slice(0, offset + limit + 1);
  }

  page(): { groups: CostGroup[]; count: number; next_cursor: string | null; total_count: number } {
    const { offset, limit = Infinity } = this.query;
    const { rows, count, next_cursor } = cutPage(this.inOrder().slice(offset), limit, (group) => [keyOf(group)]);
    return { groups: rows, count, next_cursor: this.hasCursors ? next_cursor : null, total_count: this.matching };
  }

  private inOrder(): CostGroup[] {
    const { order, sort } = this.query;
    this.kept.sort((a, b) => (order === 'cost' ? weightOf(b) - weightOf(a) : 0) || compareText(keyOf(a), keyOf(b)));
    return pageOf(this.kept, { sort }, []).rows;
  }
}

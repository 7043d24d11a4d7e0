import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { DagStructure, TaskNode } from './dag-structure.ts';

const recentLists = new LRUCache<string, TaskNode[]>({ max: 500 });

/** The same structure in less memory. DAGs that one factory makes often have equal tasks, and then share one list. */
export function shareTasks(structure: DagStructure): DagStructure {
  // Through JSON its arrays lose their spare room, which for thousands of DAGs is tens of megabytes.
  const compact: DagStructure = JSON.parse(JSON.stringify({ ...structure, tasks: [] }));
  const json = JSON.stringify(structure.tasks);
  const digest = hash('sha256', json);
  compact.tasks = recentLists.get(digest) ?? JSON.parse(json);
  recentLists.set(digest, compact.tasks);
  return compact;
}

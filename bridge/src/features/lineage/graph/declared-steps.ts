import { groupBy } from '../../../support/collections.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import type { LinkIndex } from '../../dependencies/link-index.ts';
import type { KnownTable } from '../lineage.ts';
import { normalizeUri } from '../table-uri.ts';
import type { Step } from './step.ts';
import { StepIndex } from './step-index.ts';

function declare(dagId: string, taskId: string | null, reads: string[], writes: string[]): Step {
  const [inputs = [], outputs = []] = [reads, writes].map((uris) => [...new Set(uris.map(normalizeUri))]);
  const tables = inputs.concat(outputs);
  return { jobId: null, dagId, taskId, name: null, tables, readCount: inputs.length, links: null };
}

/** What the DAGs say of themselves: the datasets that start them, and their tasks' inlets and outlets. */
export function indexDagSteps(snapshot: Snapshot, links: LinkIndex): StepIndex {
  const index = new StepIndex();
  for (const dagId of snapshot.parsedDags.keys()) {
    const structure = activeStructureOf(snapshot, dagId);
    if (!structure) continue;
    if (structure.consumes.length > 0) index.add(declare(dagId, null, structure.consumes.map(links.uriOf), []));
    const outlets = structure.produces.length > 0 ? groupBy(structure.produces, (outlet) => outlet.taskId) : undefined;
    for (const { taskId, inlets } of structure.tasks) {
      const writes = outlets?.get(taskId)?.map((outlet) => outlet.uri);
      if (inlets?.length || writes) index.add(declare(dagId, taskId, inlets ?? [], writes ?? []));
    }
  }
  return index;
}

/** The writers that watcher.yaml names. */
export function indexConfiguredSteps(tables: Iterable<KnownTable>): StepIndex {
  const index = new StepIndex();
  for (const { uri, writtenBy } of tables) for (const dagId of writtenBy) index.add(declare(dagId, null, [], [uri]));
  return index;
}

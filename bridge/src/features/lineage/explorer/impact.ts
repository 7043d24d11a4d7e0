import { compareText } from '../../../support/collections.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import type { NodeRef } from '../graph/node-ref.ts';
import { trace } from '../graph/trace.ts';
import type { LineageView } from '../graph/view.ts';
import { nameNode } from './describe-node.ts';
import { type Affected, nodeSchema, severitySchema } from './explorer.schemas.ts';
import { ownersOfTable, writerDagsOf } from './table-facts.ts';

const CRITICAL_TAG = /^(critical|tier[-_: ]{0,2}1)$/i;
const DIRECT = 1;
const NEAR = 3;

/** What a DAG, or a table by way of the DAGs that write it, stands to lose. */
interface Stakes {
  isCritical: boolean;
  hasDeadline: boolean;
  /** Paused or removed. One that Airflow has never had may be running elsewhere. */
  isDormant: boolean;
}

export function judge(
  { isCritical, hasDeadline, isDormant }: Stakes,
  distance: number,
): Pick<Affected, 'severity' | 'reason'> {
  const isDirect = distance <= DIRECT;
  const place = isDirect ? 'Directly downstream' : `${distance} steps downstream`;
  if (isDormant) return { severity: 'low', reason: `${place}, but paused or removed` };
  if (isCritical) return { severity: 'critical', reason: `${place}, and tagged critical` };
  if (hasDeadline) return { severity: isDirect ? 'critical' : 'high', reason: `${place}, with a deadline` };
  return { severity: isDirect ? 'high' : distance <= NEAR ? 'medium' : 'low', reason: place };
}

function stakesOf(
  view: LineageView,
  dagIds: string[],
  ownTags: string[],
  hasDeadline: (dagId: string) => boolean,
): Stakes {
  const running = dagIds
    .flatMap((dagId) => view.snapshot.dags.get(dagId) ?? [])
    .filter((dag) => dag.isActive && !dag.isPaused);
  const declaresDeadline = (dagId: string): boolean => {
    const structure = activeStructureOf(view.snapshot, dagId);
    return (
      !!structure && (!!structure.declaresDeadline || structure.tasks.some((task) => task.slaSeconds !== undefined))
    );
  };
  return {
    isCritical: [...ownTags, ...running.flatMap((dag) => dag.tags)].some((tag) => CRITICAL_TAG.test(tag)),
    hasDeadline: running.some(({ dagId }) => hasDeadline(dagId) || declaresDeadline(dagId)),
    isDormant: dagIds.length > 0 && running.length === 0 && dagIds.every((dagId) => view.snapshot.dags.has(dagId)),
  };
}

/** All that lies downstream, the worst first. */
export function findImpact(view: LineageView, origin: NodeRef, hasDeadline: (dagId: string) => boolean): Affected[] {
  const known = new Map<string, { stakes: Stakes; owners: string[] }>();
  function weigh(node: NodeRef): { stakes: Stakes; owners: string[] } {
    if (!('table' in node)) {
      const dagIds = node.type === 'dag' ? [node.dagId] : [];
      const owners = dagIds.flatMap((dagId) => view.snapshot.dags.get(dagId)?.owners ?? []);
      return { stakes: stakesOf(view, dagIds, [], hasDeadline), owners };
    }
    const { table } = node;
    const weighed = known.get(table) ?? {
      stakes: stakesOf(view, writerDagsOf(view, table), view.knownOf(table)?.tags ?? [], hasDeadline),
      owners: ownersOfTable(view, table),
    };
    known.set(table, weighed);
    return weighed;
  }

  const [severities, types] = [severitySchema.options, nodeSchema.shape.type.options];
  return trace(view, origin, 'downstream')
    .map(({ node, distance }): Affected => {
      const { stakes, owners } = weigh(node);
      return { ...nameNode(view, node), ...judge(stakes, distance), distance, owners };
    })
    .sort(
      (a, b) =>
        severities.indexOf(a.severity) - severities.indexOf(b.severity) ||
        types.indexOf(a.type) - types.indexOf(b.type) ||
        a.distance - b.distance ||
        compareText(a.id, b.id),
    );
}

import type { Scope } from '../../../auth/scope.ts';
import { wordsForWrite } from '../../data-sources/impact.ts';
import { hasOwnSql, type MonitorSpec, type Reading, type Trouble } from '../monitor.ts';

/** A source's complaint about an admin's SQL may quote it, and so name another team's table. */
export const messageFor = ({ status, message }: Pick<Reading, 'status' | 'message'>, hidesSql: boolean): string =>
  hidesSql && status === 'error' ? 'An administrator can see why it could not run' : message;

const VERBS = { failed: 'failed', error: 'could not run', no_data: 'found no data' };

/** It names no DAG outside the scope. */
export function summaryOf(spec: MonitorSpec, trouble: Trouble, scope: Scope): string {
  const { write, status } = trouble;
  const message = messageFor(trouble, hasOwnSql(spec) && !scope.granted.isAll);
  const blame = write && status !== 'error' && scope.granted.has(write.dagId) ? ` ${wordsForWrite(write)}` : '';
  return `The monitor "${spec.name}" ${VERBS[status]}. ${message.replace(/\.?$/, '.')}${blame}`;
}

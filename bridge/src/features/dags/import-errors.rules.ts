import type { Dag, ImportError } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { formatInstant } from '../../support/time.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { ImportErrorView } from './dags.schemas.ts';

const SHORT_TRACE_LENGTH = 500;

/**
 * Newest first. A trace can quote any line of its file, so a restricted caller sees it only when the file has DAGs and
 * all of them are theirs.
 */
export function findImportErrors(snapshot: Snapshot, scope: Scope): ImportError[] {
  let errors = [...snapshot.importErrors.values()];
  if (!scope.isAll && errors.length > 0) {
    const dagsByFile = groupBy(snapshot.dags.values(), (dag) => dag.file);
    errors = errors.filter(({ file }) => {
      const dags = dagsByFile.get(file) ?? [];
      return dags.some((dag) => scope.has(dag.dagId)) && dags.every((dag) => scope.granted.has(dag.dagId));
    });
  }
  return errors.sort((a, b) => (b.at ?? 0) - (a.at ?? 0) || compareText(a.file, b.file));
}

/** Gives a test for whether a DAG's file fails to import. */
export function brokenFileTest({ importErrors }: Snapshot): (dag: Pick<Dag, 'file'>) => boolean {
  const files = new Set<string | null>(Array.from(importErrors.values(), (error) => error.file));
  return (dag) => files.has(dag.file);
}

export function describeImportError({ filename, bundle, at, stacktrace }: ImportError): ImportErrorView {
  return {
    filename,
    bundle_name: bundle,
    timestamp: formatInstant(at),
    stacktrace: stacktrace && [...stacktrace.slice(0, 2 * SHORT_TRACE_LENGTH)].slice(0, SHORT_TRACE_LENGTH).join(''),
    full_stacktrace: stacktrace,
  };
}

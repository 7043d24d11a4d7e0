import { groupBy } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import type { Services } from '../../common/services.ts';
import { plural } from '../../common/wording.ts';
import { boundErrorText } from '../../task-errors/error-text.ts';

function errorLineOf(stacktrace: string | null): string | undefined {
  const lines = (stacktrace ?? '').trim().split('\n');
  const lastIndented = lines.findLastIndex((line) => line.startsWith('  '));
  return boundErrorText(lines.slice(lastIndented + 1).join(' ') || (lines.at(-1) ?? '')).line || undefined;
}

/** One finding a file. A trace can quote any line of it, so it is for those who may read all of the file's DAGs. */
export function createImportErrorsDetector({ snapshot }: Services): Detector {
  /** Airflow renews an error's time whenever it parses the file again. */
  let firstSeen = new Map<string, Instant>();

  return {
    name: 'import errors',
    detect(now) {
      const errors = new Map(Array.from(snapshot.importErrors.values(), (error) => [error.file, error]));
      firstSeen = new Map([...errors].map(([file, { at }]) => [file, firstSeen.get(file) ?? at ?? now]));
      const affected = errors.size === 0 ? [] : [...snapshot.dags.values()].filter((dag) => errors.has(dag.file ?? ''));
      const dagsByFile = groupBy(affected, (dag) => dag.file);

      return [...errors.values()].map(({ file, filename, bundle, stacktrace }): Finding => {
        const dagIds = (dagsByFile.get(file) ?? []).map((dag) => dag.dagId).sort();
        const effect =
          dagIds.length === 0 ? '' : `, which stops ${dagIds.length === 1 ? dagIds[0] : plural(dagIds.length, 'DAG')}`;
        return {
          key: `import_error ${file}`,
          kind: 'import_error',
          severity: dagIds.length > 0 ? 'critical' : 'warning',
          dagId: dagIds.length === 1 ? (dagIds[0] as string) : null,
          audience: dagIds,
          since: firstSeen.get(file) ?? now,
          summary: `${filename} fails to import${effect}.`,
          errorText: errorLineOf(stacktrace),
          facts: { filename, bundle, dag_ids: dagIds },
        };
      });
    },
  };
}

import { describeTarget } from '../../config/database-url.ts';
import type { SourceConfig } from '../../config/settings/data-sources.ts';
import { plural } from '../../features/common/wording.ts';
import { DataSource } from '../../features/data-sources/data-source.ts';
import { SourceError } from '../../features/data-sources/source-error.ts';
import { type CheckResult, failed, ok, runCheck, type Verdict, warning } from './check.ts';
import type { Examination } from './examination.ts';

const TABLES_NAMED = 5;
const GRANT = 'Grant its user SELECT on the tables to monitor, and check `schemas` in its entry in watcher.yaml.';

/** Reads the source's catalogue, as discovery does, and none of its rows. */
async function judgeSource(config: SourceConfig, timeoutSeconds: number): Promise<Verdict> {
  const { name, target } = config;
  const source = new DataSource({ ...config, statement_timeout_seconds: timeoutSeconds });
  try {
    const tables = await source.session((session) => session.adapter.readTables(session));
    const withheld = tables.filter((table) => !table.isReadable).map((table) => `${table.schema}.${table.name}`);
    const readable = tables.length - withheld.length;
    if (readable === 0) return warning(`${name} answers, but has no table that its user may read`, GRANT);
    const others = withheld.length > TABLES_NAMED ? ` and ${withheld.length - TABLES_NAMED} more` : '';
    const except = withheld.length > 0 ? `, but not ${withheld.slice(0, TABLES_NAMED).join(', ')}${others}` : '';
    return ok(`${name}: can read ${plural(readable, 'table')}${except}`);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const fix = 'Correct its url in watcher.yaml, and let this machine connect there.';
    return failed(`${name}: ${error.message}: ${describeTarget(target)}`, error.fault === 'denied' ? GRANT : fix);
  } finally {
    source.close();
  }
}

export async function checkDataSources(exam: Examination): Promise<CheckResult[]> {
  const sources: SourceConfig[] = [];
  const overall = await runCheck('data-sources', () => {
    sources.push(...exam.settings('dataSources').sources);
    return [];
  });
  const each = sources.map((source) =>
    runCheck(`data-source:${source.name}`, () => judgeSource(source, exam.options.timeoutSeconds)),
  );
  return [...overall, ...(await Promise.all(each)).flat()];
}

import { type ConfigInput, inspectConfig } from '../../config/load-config.ts';
import { checkChannels } from './channel-checks.ts';
import { type CheckResult, failed, ok, runCheck, type Verdict, warning } from './check.ts';
import { checkDataSources } from './data-source-checks.ts';
import { checkDatabase, checkDatabaseClock, checkGrants, checkReplica, checkVersion } from './database-checks.ts';
import { type DoctorOptions, Examination } from './examination.ts';
import { checkRestApi } from './rest-check.ts';
import { checkBridge, checkSecret, checkShim, checkShimToBridge, checkWebClock } from './shim-checks.ts';
import { checkStore } from './store-check.ts';

/** In the order of the report. They run side by side, so several silent hosts cost one wait. */
const CHECKS: Record<string, (exam: Examination) => Promise<Verdict | Verdict[]>> = {
  database: checkDatabase,
  grants: checkGrants,
  replica: checkReplica,
  'airflow-version': checkVersion,
  store: checkStore,
  bridge: checkBridge,
  shim: checkShim,
  'shim-to-bridge': checkShimToBridge,
  secret: checkSecret,
  'database-clock': checkDatabaseClock,
  'web-clock': checkWebClock,
  'rest-api': checkRestApi,
};

function judgeSettings({ problems, warnings, settings }: ReturnType<typeof inspectConfig>): Verdict[] {
  const fix = 'docs/configuration.md lists every setting.';
  const verdicts = [
    ...problems.map((problem) => failed(problem, `Correct it; ${fix}`)),
    ...warnings.map((text) => warning(text, `Correct or remove it; ${fix}`)),
  ];
  const given = settings.filter(({ source }) => source !== undefined).length;
  return verdicts.length > 0 ? verdicts : [ok(`${given} set; \`airflow-watcher config --changed\` lists them`)];
}

/** Runs every check that the valid settings allow. Nothing is changed, and nothing sent unless `options.send`. */
export async function examine(input: ConfigInput, options: DoctorOptions): Promise<CheckResult[]> {
  const inspected = inspectConfig(input);
  const exam = new Examination(inspected.config, options);
  try {
    const results = await Promise.all([
      runCheck('settings', () => judgeSettings(inspected)),
      ...Object.entries(CHECKS).map(([name, check]) => runCheck(name, () => check(exam))),
      checkChannels(exam),
      checkDataSources(exam),
    ]);
    return results.flat();
  } finally {
    await exam.close();
  }
}

import { AirflowDatabaseError, type DatabaseFault } from '../../airflow/database.ts';
import { readServerTime } from '../../airflow/server-facts.ts';
import { describeTarget } from '../../config/database-url.ts';
import type { DatabaseTarget } from '../../support/database-target.ts';
import { SECOND } from '../../support/time.ts';
import { CannotCheck, failed, off, ok, type Verdict, warning } from './check.ts';
import { judgeClock, skewOf } from './clock.ts';
import type { Examination } from './examination.ts';
import { judgeGrants } from './grants.ts';

const FIRST_WITH_PAGES = '3.1.1';

function fixFor(fault: DatabaseFault, target: DatabaseTarget, setting: string): string {
  if (target.dialect === 'sqlite') return `Point ${setting} at Airflow's file, and let this user read it.`;
  if (fault === 'denied')
    return `Correct the user and password in ${setting}. docs/databases.md shows how to make the user.`;
  if (fault === 'schema') return `Correct the database's name in ${setting}.`;
  return `Check the host, port and TLS options in ${setting}, and that no firewall lies between here and there.`;
}

function refusal(error: unknown, target: DatabaseTarget, setting: string): Verdict {
  if (!(error instanceof AirflowDatabaseError)) throw error;
  return failed(`${error.message}: ${describeTarget(target)}`, fixFor(error.fault, target, setting));
}

export function checkDatabase(exam: Examination): Promise<Verdict> {
  const { target } = exam.settings('database');
  return exam.connect().then(
    () => ok(describeTarget(target)),
    (error) => refusal(error, target, 'AIRFLOW_WATCHER_DB_URI'),
  );
}

export async function checkGrants(exam: Examination): Promise<Verdict[]> {
  return judgeGrants({ ...(await exam.database()), target: exam.settings('database').target, holdsRoles: true });
}

export async function checkReplica(exam: Examination): Promise<Verdict | Verdict[]> {
  const { replica: target } = exam.settings('database');
  if (!target) return [];
  const database = exam.openDatabase(target);
  try {
    const grants = await judgeGrants({ database, columns: await database.listColumns(), target, holdsRoles: false });
    const problems = grants.filter(({ status }) => status !== 'ok');
    return problems.length > 0 ? problems : ok(describeTarget(target));
  } catch (error) {
    return refusal(error, target, 'AIRFLOW_WATCHER_DB_READ_URI');
  }
}

/** Both majors tell their version without a login. */
async function readWebVersion(exam: Examination): Promise<string | undefined> {
  await exam.webServer();
  for (const api of ['v2', 'v1']) {
    const { version } = (await exam.ask(`${exam.airflowUrl}/api/${api}/version`)).json;
    if (typeof version === 'string' && /^\d+\.\d+\.\d[\w.+-]{0,40}$/.test(version)) return version;
  }
  return undefined;
}

const isBefore = (version: string, other: string): boolean => version.localeCompare(other, 'en', { numeric: true }) < 0;

export async function checkVersion(exam: Examination): Promise<Verdict> {
  const version = await readWebVersion(exam).catch(() => undefined);
  let major: number;
  try {
    major = (await exam.schema()).major;
  } catch (error) {
    if (error instanceof AirflowDatabaseError && /older than|matches no/.test(error.message))
      return failed(error.message, 'Upgrade Airflow to 2.7 or later, and let `airflow db migrate` finish.');
    const known = version ? `the web server runs Airflow ${version}, but ` : '';
    throw new CannotCheck(`${known}Airflow's tables cannot be read`);
  }
  if (!version) return ok(`The database is that of Airflow ${major}. The web server did not tell its release`);
  if (Number.parseInt(version, 10) > 3)
    return warning(`Airflow ${version} is newer than any that Watcher knows`, 'Upgrade Watcher.');
  if (Number.parseInt(version, 10) !== major) {
    return failed(
      `The web server runs Airflow ${version}, but the database is that of Airflow ${major}`,
      'Point AIRFLOW_WATCHER_DB_URI and AIRFLOW_WATCHER_BASE_URL at the same Airflow.',
    );
  }
  if (major === 3 && isBefore(version, FIRST_WITH_PAGES)) {
    return warning(
      `Airflow ${version} cannot show Watcher's pages; the API and alerts work`,
      `Upgrade Airflow to ${FIRST_WITH_PAGES} or later.`,
    );
  }
  return ok(`Airflow ${version}`);
}

export async function checkDatabaseClock(exam: Examination): Promise<Verdict> {
  const { database } = await exam.database();
  if (database.dialect === 'sqlite') return off('An SQLite file has no clock of its own');
  const askedAt = exam.clock();
  const theirs = await readServerTime(database);
  if (theirs === null) throw new CannotCheck('the server gave no time');
  return judgeClock("The database's clock", skewOf({ theirs, askedAt, answeredAt: exam.clock() }), {
    ms: exam.settings('sync').heartbeatTimeoutSeconds * SECOND,
    effect: 'heartbeats and lateness are misjudged',
  });
}

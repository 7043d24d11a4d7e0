import { PermissionReader } from '../../airflow/permissions.ts';
import { readUserId } from '../../airflow/readers/user-id.ts';
import { AirflowRestClient, AirflowRestError } from '../../airflow/rest/rest-client.ts';
import { RIGHTS } from '../../features/actions/rights.ts';
import { withoutSecrets } from '../../notify/sender.ts';
import { failed, off, ok, type Verdict, warning } from './check.ts';
import { because, type Examination } from './examination.ts';

const NEEDED = [...new Set([...Object.values(RIGHTS).flat(), 'can_read:Task Logs'])];
const CREDENTIALS = 'AIRFLOW_WATCHER_AIRFLOW_API_USERNAME and _PASSWORD, or _TOKEN';
const GIVE_ROLE = "Give that user Airflow's stock role User.";

function fixFor({ fault, status }: AirflowRestError, major: number): string {
  if (fault !== 'denied')
    return "Set AIRFLOW_WATCHER_AIRFLOW_API_URL to Airflow's address as the bridge reaches it, without /api.";
  const backend = major === 2 ? ' Add airflow.api.auth.backend.basic_auth to [api] auth_backends.' : '';
  return `Check ${CREDENTIALS}.${backend}${status === 403 ? ` ${GIVE_ROLE}` : ''}`;
}

/** From the role tables, since trying would change something. Undefined where those do not know the user. */
async function findMissingRights(exam: Examination, username: string): Promise<string[] | undefined> {
  const { database } = await exam.database();
  const userId = await readUserId(database, username);
  if (userId === undefined) return undefined;
  const { edit, rights } = await new PermissionReader(database).permissionsOfUser(userId);
  const missing = [...(edit.length === 0 ? ['can_edit:DAGs'] : []), ...NEEDED.filter((right) => !rights.has(right))];
  return missing.map((right) => right.replace(':', ' on '));
}

export async function checkRestApi(exam: Examination): Promise<Verdict> {
  const settings = exam.settings('airflowApi');
  const { username, password, token } = settings;
  if (!username && !token) return off('Retry, pause and backfill are off', `To turn them on, set ${CREDENTIALS}.`);
  const { major } = await exam.schema().catch(because("Airflow's version is not known"));
  const client = new AirflowRestClient({
    ...settings,
    url: settings.url ?? exam.settings('airflow').baseUrl,
    timeoutSeconds: exam.options.timeoutSeconds,
    major: () => major,
  });
  try {
    await client.json({ path: ['dags'], query: { limit: 1 } });
  } catch (error) {
    if (!(error instanceof AirflowRestError)) throw error;
    return failed(withoutSecrets(error.message, [password, token]), fixFor(error, major));
  }

  const missing = token || !username ? undefined : await findMissingRights(exam, username).catch(() => undefined);
  if (!missing) return ok("Airflow's API accepts the credentials. What they may change could not be looked up");
  if (missing.length === 0) return ok("Airflow's API accepts the user, who may retry, pause, backfill and read logs");
  return warning(`Airflow's API accepts the user, who lacks ${missing.join(', ')}`, GIVE_ROLE);
}

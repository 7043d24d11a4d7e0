// The way from a browser to the bridge: Airflow's web server, the shim in it, and the secret that they sign with.
import { deflateSync } from 'node:zlib';
import { SignJWT } from 'jose';
import { IDENTITY_HEADER } from '../../auth/authenticator.ts';
import { BRIDGE, deriveKey, SHIM } from '../../auth/identity.ts';
import { SECOND } from '../../support/time.ts';
import { CannotCheck, failed, ok, type Verdict, warning } from './check.ts';
import { judgeClock, skewOf } from './clock.ts';
import type { Examination } from './examination.ts';
import { type Answer, NoAnswer } from './probe.ts';

const TOKEN_LIFETIME_MS = 60 * SECOND;
const SHORT_SECRET = 16;
const NO_RIGHTS = deflateSync(JSON.stringify({ read: [], edit: [], admin: false, logs: false })).toString('base64url');

const WHERE_IS_AIRFLOW =
  "Give Airflow's own address, with its base path, in --airflow-url or AIRFLOW_WATCHER_BASE_URL.";
const SAME_SECRET =
  "Set AIRFLOW_WATCHER_SECRET to the same value for Airflow's web server and the bridge, and restart both.";

const isShims = ({ status, json }: Answer): boolean => status === 403 && json.status === 'error';
const isBridges = ({ json }: Answer): boolean => typeof json.db_connected === 'boolean';
const timeOf = (answer: Answer): number => Date.parse(answer.header('date') ?? '');

async function requireShim(exam: Examination): Promise<Answer> {
  const answer = await exam.webServer();
  if (!isShims(answer)) throw new CannotCheck('the shim does not answer');
  return answer;
}

/** Timed by the receiver's clock, so that a wrong clock is not taken for a wrong secret. */
function sign(secret: string, claims: Record<string, string>, earlier: Answer): Promise<string> {
  const expiresAt = (timeOf(earlier) || earlier.answeredAt) + TOKEN_LIFETIME_MS;
  return new SignJWT({ ...claims, exp: Math.round(expiresAt / SECOND) })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .sign(deriveKey(secret));
}

const orNoAnswer = (asking: Promise<Answer>): Promise<Answer | NoAnswer> =>
  asking.catch((error) => (error instanceof NoAnswer ? error : Promise.reject(error)));

export async function checkShim(exam: Examination): Promise<Verdict> {
  const url = exam.airflowUrl;
  const answer = await orNoAnswer(exam.knockAtShim());
  if (answer instanceof NoAnswer)
    return failed(`Airflow's web server does not answer at ${url}: ${answer.message}`, `Start it. ${WHERE_IS_AIRFLOW}`);
  const { status } = answer;
  if (isShims(answer)) return ok(`Installed in the Airflow at ${url}`);
  // Airflow 3 answers every unknown path with its own app.
  if (status === 404 || status === 200) {
    return failed(
      `The server at ${url} has no Watcher plugin`,
      "Install the shim where Airflow's web server runs (docs/install.md) and restart it; `airflow plugins` then lists " +
        `airflow_watcher. If it does: ${WHERE_IS_AIRFLOW}`,
    );
  }
  if (status >= 500) return failed(`The server at ${url} answered ${status}`, "See the log of Airflow's web server.");
  throw new CannotCheck(`${url} answered ${status}, as a login proxy or a redirect would. ${WHERE_IS_AIRFLOW}`);
}

export async function checkBridge(exam: Examination): Promise<Verdict> {
  const url = exam.bridgeUrl;
  const fix = 'Start it with `airflow-watcher serve`. If it runs elsewhere, give its address in --bridge-url.';
  const answer = await orNoAnswer(exam.ask(`${url}/healthz`));
  if (answer instanceof NoAnswer) return failed(`No bridge answers at ${url}: ${answer.message}`, fix);
  if (!isBridges(answer))
    return failed(`Something other than a bridge answers at ${url}`, `Choose a free AIRFLOW_WATCHER_API_PORT. ${fix}`);
  if (answer.json.status === 'ok') return ok(`Running at ${url}`);
  return failed(
    `The bridge at ${url} runs, but cannot reach Airflow's database`,
    'Its log has the cause. If the database passed above, the bridge has other settings than these: restart it.',
  );
}

export async function checkShimToBridge(exam: Examination): Promise<Verdict> {
  await requireShim(exam);
  const answer = await exam.ask(`${exam.airflowUrl}/watcher/assets/watcher.js`);
  if (answer.status === 200) return ok("The shim reaches a bridge, which serves Watcher's pages");
  if (answer.status === 404) {
    return failed(
      'What the shim reaches does not serve the pages',
      'Run `airflow-watcher serve`, not `airflow-watcher-api`, and check AIRFLOW_WATCHER_BRIDGE_URL in Airflow. ' +
        'In a checkout, `npm run build` makes the pages.',
    );
  }
  return failed(
    `The shim cannot reach the bridge (${answer.status})`,
    "Start the bridge, and give Airflow's web server its address in AIRFLOW_WATCHER_BRIDGE_URL. " +
      'From another host or container, AIRFLOW_WATCHER_API_HOST must not be a loopback address.',
  );
}

/** The shim answers a good proof that comes with no login with 401, and a bad one with 403. */
async function findShimsSecret(exam: Examination, secrets: string[]): Promise<string | undefined> {
  const knock = await requireShim(exam);
  for (const secret of secrets) {
    const proof = await sign(secret, { iss: BRIDGE, aud: SHIM }, knock);
    const { status } = await exam.ask(`${exam.airflowUrl}/watcher/identity`, { 'x-watcher-gateway': proof });
    if (status === 401) return secret;
    if (status !== 403) throw new CannotCheck(`the shim answered ${status}`);
  }
  return undefined;
}

/** Null when no bridge could be asked. A running one may have been started with other settings than these. */
async function doesBridgeAgree(exam: Examination, secret: string): Promise<boolean | null> {
  const health = await orNoAnswer(exam.ask(`${exam.bridgeUrl}/healthz`));
  if (health instanceof NoAnswer || !isBridges(health)) return null;
  const url = `${exam.bridgeUrl}/api/watcher/session`;
  if (exam.settings('api').gatewayTarget) {
    // A gateway believes no identity. Any cookie makes it prove itself to the shim, which then says "not logged in".
    const { status, json } = await exam.ask(url, { cookie: 'watcher-doctor=1' });
    return status === 401 || (/proof/.test(JSON.stringify(json)) ? false : null);
  }
  const identity = await sign(secret, { iss: SHIM, aud: BRIDGE, sub: 'watcher-doctor', grant: NO_RIGHTS }, health);
  const { status } = await exam.ask(url, { [IDENTITY_HEADER]: identity });
  return status === 200 || (status === 401 ? false : null);
}

export async function checkSecret(exam: Examination): Promise<Verdict> {
  const { identitySecrets } = exam.settings('access');
  if (identitySecrets.length === 0)
    return failed("The bridge has neither a secret nor Airflow's secret_key, so nobody can sign in", SAME_SECRET);
  const secret = await findShimsSecret(exam, identitySecrets);
  if (secret === undefined) return failed('The shim has a different secret, so nobody can sign in', SAME_SECRET);
  const bridgeAgrees = await doesBridgeAgree(exam, secret);
  if (bridgeAgrees === false) {
    return failed(
      "These settings have the shim's secret, but the running bridge has another",
      'Restart the bridge with these settings.',
    );
  }
  if (secret.length < SHORT_SECRET) {
    return warning(
      'Both halves have the same secret, but it is short, and whoever guesses it can sign in as anyone',
      `Make one with \`openssl rand -hex 32\`. ${SAME_SECRET}`,
    );
  }
  return ok(`The shim has the same secret as ${bridgeAgrees ? 'the running bridge' : 'these settings'}`);
}

export async function checkWebClock(exam: Examination): Promise<Verdict> {
  const answer = await exam.webServer();
  const theirs = timeOf(answer);
  if (Number.isNaN(theirs)) throw new CannotCheck("the web server's answer has no Date header");
  // The header has whole seconds, and uvicorn renews it only once a second.
  return judgeClock("The web server's clock", skewOf({ ...answer, theirs, resolutionMs: 2 * SECOND }), {
    ms: TOKEN_LIFETIME_MS,
    effect: 'what one half signs has expired when the other reads it',
  });
}

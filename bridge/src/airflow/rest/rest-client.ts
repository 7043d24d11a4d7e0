import { messageOf } from '../../support/errors.ts';
import { SECOND } from '../../support/time.ts';

const MAX_DETAIL_LENGTH = 300;

export interface RestOptions {
  /** Airflow's address with its base path, without `/api`. */
  url: string;
  username?: string;
  password?: string;
  token?: string;
  timeoutSeconds: number;
  /** Null until Airflow's database has been read. */
  major(): 2 | 3 | null;
}

export type RestFault = 'not_configured' | 'unreachable' | 'timeout' | 'denied' | 'not_found' | 'refused' | 'failed';

/** Its message names the cause and holds no address or credential. */
export class AirflowRestError extends Error {
  constructor(
    readonly fault: RestFault,
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

export interface RestCall {
  method?: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** The segments below `/api/v1` or `/api/v2`, not yet encoded. */
  path: (string | number)[];
  query?: Record<string, string | number | boolean>;
  body?: unknown;
  accept?: string;
  signal?: AbortSignal;
}

async function refusalOf(response: Response): Promise<AirflowRestError> {
  const { status } = response;
  const body = (await response.json().catch(() => null)) as { detail?: unknown } | null;
  const detail = typeof body?.detail === 'string' ? `: ${body.detail.slice(0, MAX_DETAIL_LENGTH)}` : '';
  const refuse = (fault: RestFault, what: string) => new AirflowRestError(fault, `Airflow's API ${what}`, status);
  if (status === 401) return refuse('denied', "did not accept Watcher's credentials");
  if (status === 403) return refuse('denied', "does not allow this to Watcher's user");
  if (status === 404) return refuse('not_found', `does not know it${detail}`);
  if (status < 400) return refuse('refused', 'redirected the call; check AIRFLOW_WATCHER_AIRFLOW_API_URL');
  return status < 500 ? refuse('refused', `refused the call${detail}`) : refuse('failed', `answered ${status}`);
}

function translate(error: unknown): AirflowRestError {
  if (error instanceof AirflowRestError) return error;
  if (error instanceof SyntaxError) return new AirflowRestError('failed', "Airflow's API did not answer with JSON");
  const { name, cause } = error as { name?: string; cause?: { code?: string } };
  if (name === 'TimeoutError') return new AirflowRestError('timeout', "Airflow's API did not answer in time");
  return new AirflowRestError(
    'unreachable',
    `Airflow's API cannot be reached (${cause?.code ?? name ?? messageOf(error)})`,
  );
}

function encodeSegment(segment: string | number): string {
  // A URL resolves these, encoded or not, and the call would go to another route.
  if (segment === '.' || segment === '..')
    throw new AirflowRestError('refused', `"${segment}" cannot be sent as an id`);
  return encodeURIComponent(segment);
}

/** The one client of Airflow's REST API. It owns signing in, time limits and the wording of errors. */
export class AirflowRestClient {
  private session?: Promise<string>;

  constructor(private readonly options: RestOptions) {}

  get isConfigured(): boolean {
    return Boolean(this.options.token ?? this.options.username);
  }

  get major(): 2 | 3 {
    const major = this.options.major();
    if (major === null) throw new AirflowRestError('unreachable', "Airflow's version is not known yet");
    return major;
  }

  json(call: RestCall): Promise<unknown> {
    return this.call(call, (response) => (response.status === 204 ? Promise.resolve(null) : response.json()));
  }

  /** `read` runs under the call's time limit. Throws `AirflowRestError`. */
  async call<T>(call: RestCall, read: (response: Response) => Promise<T>): Promise<T> {
    if (!this.isConfigured) {
      throw new AirflowRestError(
        'not_configured',
        "Watcher has no access to Airflow's API: set AIRFLOW_WATCHER_AIRFLOW_API_USERNAME and _PASSWORD, or _TOKEN",
      );
    }
    try {
      const hadSession = this.session !== undefined;
      let response = await this.send(call);
      // Airflow 3 answers 401 to an expired token and 403 to one signed with an earlier secret.
      if (hadSession && (response.status === 401 || response.status === 403)) {
        await response.body?.cancel();
        this.session = undefined;
        response = await this.send(call);
      }
      if (!response.ok) throw await refusalOf(response);
      return await read(response);
    } catch (error) {
      throw translate(error);
    }
  }

  private async send({ method = 'GET', path, query = {}, body, accept, signal }: RestCall): Promise<Response> {
    const search = new URLSearchParams(
      Object.entries(query).map(([name, value]): [string, string] => [name, `${value}`]),
    );
    const route = `/api/v${this.major - 1}/${path.map(encodeSegment).join('/')}${search.size > 0 ? `?${search}` : ''}`;
    const headers = { authorization: await this.authorization(), accept: accept ?? 'application/json' };
    return this.fetch(route, { method, headers, body, signal });
  }

  private async authorization(): Promise<string> {
    const { token, username, password } = this.options;
    if (token) return `Bearer ${token}`;
    if (this.major === 2) return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    this.session ??= this.signIn().catch((error) => {
      this.session = undefined;
      throw error;
    });
    return `Bearer ${await this.session}`;
  }

  private async signIn(): Promise<string> {
    const { username, password } = this.options;
    const response = await this.fetch('/auth/token', { method: 'POST', headers: {}, body: { username, password } });
    if (!response.ok) throw await refusalOf(response);
    const { access_token: token } = (await response.json()) as { access_token?: string };
    if (!token) throw new AirflowRestError('failed', "Airflow's API gave no token");
    return token;
  }

  private fetch(
    route: string,
    request: { method: string; headers: Record<string, string>; body?: unknown; signal?: AbortSignal },
  ): Promise<Response> {
    const { method, headers, body, signal } = request;
    const timeout = AbortSignal.timeout(this.options.timeoutSeconds * SECOND);
    return fetch(this.options.url + route, {
      method,
      headers: body === undefined ? headers : { ...headers, 'content-type': 'application/json' },
      body: body === undefined ? undefined : JSON.stringify(body),
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
  }
}

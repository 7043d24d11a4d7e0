import { majorOf, type Site } from '../../demo/src/site.ts';
import type { Login } from './users.ts';

/** Airflow's own REST API, as one user. */
export class AirflowApi {
  private authorization?: Promise<string>;

  constructor(
    private readonly site: Site,
    private readonly login: Login,
  ) {}

  async call<T>(path: string, body?: object, method = body ? 'POST' : 'GET'): Promise<T> {
    this.authorization ??= this.authorize();
    const version = majorOf(this.site.version) === 2 ? 'v1' : 'v2';
    return this.send(method, `/api/${version}${path}`, body, { Authorization: await this.authorization });
  }

  async dagIds(): Promise<string[]> {
    const { dags } = await this.call<{ dags: { dag_id: string }[] }>('/dags?limit=100');
    return dags.map((dag) => dag.dag_id).sort();
  }

  async trigger(dagId: string, runId: string, conf: object = {}): Promise<void> {
    await this.call(`/dags/${dagId}/dagRuns`, { dag_run_id: runId, logical_date: new Date().toISOString(), conf });
  }

  async runState(dagId: string, runId: string): Promise<string> {
    return (await this.call<{ state: string }>(`/dags/${dagId}/dagRuns/${encodeURIComponent(runId)}`)).state;
  }

  private async authorize(): Promise<string> {
    const { username, password } = this.login;
    if (majorOf(this.site.version) === 2) return `Basic ${btoa(`${username}:${password}`)}`;
    const { access_token } = await this.send<{ access_token: string }>('POST', '/auth/token', { username, password });
    return `Bearer ${access_token}`;
  }

  private async send<T>(method: string, path: string, body?: object, headers = {}): Promise<T> {
    const response = await fetch(this.site.url + path, {
      method,
      headers: { 'Content-Type': 'application/json', ...headers },
      body: body && JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${await response.text()}`);
    return (await response.json()) as T;
  }
}

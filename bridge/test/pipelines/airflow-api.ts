// Airflow's REST API, as far as actions use it, on a test database. It refuses what the real one refuses.
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { z } from 'zod';
import type { AirflowDb, Json } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';

const [USER, PASSWORD, TOKEN] = ['watcher', 'local-password', 'local-token'];
const time = z.iso.datetime({ offset: true });

type Answer = [status: number, body?: object];

export async function startAirflowApi(db: AirflowDb) {
  const { isAirflow3, version } = db.tables;
  const clearBody = z.strictObject({
    dag_run_id: z.string(),
    dry_run: z.boolean().default(true),
    only_failed: z.boolean().default(true),
    reset_dag_runs: z.boolean().default(isAirflow3),
    task_ids: z.array(z.string()).min(1).optional(),
  });
  const triggerBody = z.strictObject({
    dag_run_id: z.string().regex(/^(?!backfill__|scheduled__)[\w.~:+-]+$/),
    logical_date: time,
    ...(version !== '2.7' && { data_interval_start: time.optional(), data_interval_end: time.optional() }),
  });
  const notes = new Map<string, string>();

  async function clear(dagId: string, body: Json): Promise<Answer> {
    const { dag_run_id: runId, dry_run, only_failed, reset_dag_runs, task_ids } = clearBody.parse(body);
    const chosen = db.knex('task_instance').where({ dag_id: dagId, run_id: runId });
    if (only_failed) chosen.whereIn('state', ['failed', 'upstream_failed']);
    if (task_ids) chosen.whereIn('task_id', task_ids);
    const tasks = await chosen.clone().select('task_id');
    if (!dry_run) await chosen.update({ state: null });
    if (!dry_run && reset_dag_runs && tasks.length > 0)
      await db.updateRun({ dagId, runId }, { state: 'queued', startAt: null, endAt: null });
    return [200, { task_instances: tasks }];
  }

  async function trigger(dagId: string, body: Json): Promise<Answer> {
    const { dag_run_id: runId, logical_date } = triggerBody.parse(body);
    if (await db.knex('dag_run').where({ dag_id: dagId, run_id: runId }).first()) return [409, { detail: 'Exists' }];
    const logicalAt = Date.parse(logical_date);
    await db.addRun({ dagId, runId, runType: 'manual', state: 'queued', logicalAt, dueAt: logicalAt });
    return [200, {}];
  }

  async function route({ method, url = '', headers }: IncomingMessage, body: Json): Promise<Answer> {
    if (isAirflow3 && url === '/auth/token')
      return body.username === USER && body.password === PASSWORD ? [201, { access_token: TOKEN }] : [401];
    if (headers.authorization !== (isAirflow3 ? `Bearer ${TOKEN}` : `Basic ${btoa(`${USER}:${PASSWORD}`)}`))
      return [401];
    const [, dagId = '', rest = ''] = new RegExp(`^/api/v${isAirflow3 ? 2 : 1}/dags/([^/?]+)(.*)$`).exec(url) ?? [];
    const call = `${method} ${rest.replace(/^\/dagRuns\/[^/?]+/, '/dagRuns/*')}`;
    const run = `${dagId} ${decodeURIComponent(rest.split(/[/?]/)[2] ?? '')}`;
    if (method !== 'GET') api.calls.push({ call, dagId, body });
    await api.gate;
    if (api.failWith) return [api.failWith, { detail: 'Told to fail' }];

    switch (call) {
      case 'POST /clearTaskInstances':
        return clear(dagId, body);
      case 'POST /dagRuns':
        return trigger(dagId, body);
      case 'PATCH ?update_mask=is_paused':
        await db.updateDag(dagId, { isPaused: z.strictObject({ is_paused: z.boolean() }).parse(body).is_paused });
        return [200, {}];
      case 'GET /dagRuns/*':
        return [200, { note: notes.get(run) ?? null }];
      case isAirflow3 ? 'PATCH /dagRuns/*?update_mask=note' : 'PATCH /dagRuns/*/setNote':
        notes.set(run, z.strictObject({ note: z.string().max(1000) }).parse(body).note);
        return [200, {}];
      default:
        return [404];
    }
  }

  const server = createServer(async (request, response) => {
    const raw = await text(request);
    const [status, body = {}] = await route(request, raw && JSON.parse(raw)).catch(
      (error): Answer => [isAirflow3 ? 422 : 400, { detail: String(error) }],
    );
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closeWithFile(async () => {
    server.closeAllConnections();
    server.close();
  });

  const api = {
    env: {
      AIRFLOW_WATCHER_AIRFLOW_API_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      AIRFLOW_WATCHER_AIRFLOW_API_USERNAME: USER,
      AIRFLOW_WATCHER_AIRFLOW_API_PASSWORD: PASSWORD,
      AIRFLOW_WATCHER_AIRFLOW_API_TIMEOUT_SECONDS: '120',
    },
    /** The calls that would change something. */
    calls: [] as { call: string; dagId: string; body: Json }[],
    notes,
    failWith: undefined as number | undefined,
    gate: undefined as Promise<void> | undefined,
    /** Keeps every call waiting, as a busy worker would, until the returned function is called. */
    hold() {
      let release = () => {};
      api.gate = new Promise((resolve) => {
        release = resolve;
      });
      return release;
    },
  };
  return api;
}

// Lists the pipelines, and retries the last run of the one that you name. The key needs the grant `write`.
//   WATCHER_API_KEY=... npx tsx retry-failed-run.ts sales_orders
import { WatcherClient } from 'airflow-watcher';

const url = process.env.AIRFLOW_WATCHER_BRIDGE_URL ?? 'http://127.0.0.1:8081';
const watcher = new WatcherClient({ url, apiKey: process.env.WATCHER_API_KEY });

for await (const pipeline of watcher.paginate('/pipelines', 'pipelines')) {
  console.log(`${pipeline.id}: ${pipeline.status}`);
  if (pipeline.id !== process.argv[2] || pipeline.reason !== 'LAST_RUN_FAILED' || !pipeline.last_run_id) continue;

  const action = await watcher.post('/runs/{run_id}/actions/retry', {
    params: { run_id: pipeline.last_run_id },
    body: {},
    // However often this script runs, the run is retried once.
    idempotencyKey: `retry-${pipeline.last_run_id.slice(-200)}`,
  });
  console.log(`  retry ${action.status}${action.repeated ? ' earlier' : ''}`);
}

// Posts the last 24 hours to a Slack incoming webhook. Run it from cron.
//   WATCHER_API_KEY=... SLACK_WEBHOOK_URL=... npx tsx morning-summary.ts
import { WatcherClient } from 'airflow-watcher';

const webhook = process.env.SLACK_WEBHOOK_URL;
if (!webhook) throw new Error('Set SLACK_WEBHOOK_URL');
const url = process.env.AIRFLOW_WATCHER_BRIDGE_URL ?? 'http://127.0.0.1:8081';
const watcher = new WatcherClient({ url, apiKey: process.env.WATCHER_API_KEY });

const status = await watcher.get('/status');
const { pipelinesByStatus: runs } = await watcher.get('/monitor/dashboard');
const summary = [
  `Airflow is ${status.status}. ${status.message}`,
  `Runs in the last 24 hours: ${runs.SUCCESS} succeeded, ${runs.FAILED} failed.`,
  ...status.pipelines.slice(0, 10).map((pipeline) => `- ${pipeline.message}`),
].join('\n');

// Slack reads <...> as a mention or a link.
const text = summary.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
const response = await fetch(webhook, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ text }),
});
if (!response.ok) throw new Error(`Slack answered ${response.status}`);

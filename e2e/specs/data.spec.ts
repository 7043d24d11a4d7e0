// The demo's own DAGs load its warehouse, and Airflow's OpenLineage provider reports it.
import { readFile } from 'node:fs/promises';
import type { Locator } from '@playwright/test';
import type pg from 'pg';
import type { ApiData } from '../../bridge/src/features/api-types.ts';
import { monitoringSettings } from '../../demo/src/warehouse.ts';
import type { AirflowApi } from '../support/airflow-api.ts';
import { expect, test } from '../support/fixtures.ts';
import type { Visitor } from '../support/visitor.ts';

const [SALES, QUALITY, SOCIAL] = ['ecommerce_sales_etl', 'data_quality_checks', 'social_media_analytics'];
const PATIENCE = { timeout: 240_000, intervals: [250] };
const PNG_SIGNATURE = '89504e470d0a1a0a';

// A store of its own, so that other specs meet neither its lineage nor its incidents.
test.use({
  bridgeSettings: ({ site }, use) =>
    use({ ...monitoringSettings(site), AIRFLOW_WATCHER_STORE_URI: `sqlite:///${site.stateDir}/data.db` }),
});

/** Runs just these tasks of each DAG. The rest only sleep, so they are marked done before the run starts. */
async function run(
  airflow: AirflowApi,
  database: pg.Client,
  runId: string,
  tasks: Record<string, string[]>,
  conf = {},
) {
  const dagIds = Object.keys(tasks);
  const setPaused = (isPaused: boolean) =>
    database.query('update dag set is_paused = $1 where dag_id = any($2)', [isPaused, dagIds]);
  await setPaused(true);
  for (const dagId of dagIds) await airflow.trigger(dagId, runId, dagId === SALES ? conf : {});
  await database.query(
    `update task_instance set state = 'success', start_date = now(), end_date = now()
     where run_id = $1 and task_id <> all($2)`,
    [runId, Object.values(tasks).flat()],
  );
  await setPaused(false);
  const ended = "select state from dag_run where run_id = $1 and state in ('success', 'failed')";
  await expect.poll(async () => (await database.query(ended, [runId])).rowCount, PATIENCE).toBe(dagIds.length);
  expect((await database.query(ended, [runId])).rows).toEqual(dagIds.map(() => ({ state: 'success' })));
  // A run goes by its last tasks, which were marked.
  const unwell = "select task_id, state from task_instance where run_id = $1 and state <> 'success'";
  expect((await database.query(unwell, [runId])).rows).toEqual([]);
}

async function dataIncidents(visitor: Visitor) {
  const answer = await visitor.ask('/monitor/incidents?limit=1000');
  const { incidents }: ApiData<'get', '/monitor/incidents'> = await answer.json();
  return incidents.filter(({ kind }) => kind === 'data_quality' || kind === 'schema_change');
}

async function downloadBy(visitor: Visitor, button: Locator): Promise<Buffer> {
  const [download] = await Promise.all([visitor.page.waitForEvent('download'), button.click()]);
  return readFile(await download.path());
}

test('bad data is traced from the run that wrote it to all that it feeds, for its own team only', async ({
  signIn,
  airflowApi,
  database,
}) => {
  const airflow = airflowApi('admin');
  const loads = {
    [SALES]: ['load_orders', 'check_orders', 'build_revenue_report'],
    [QUALITY]: ['score_tables'],
    [SOCIAL]: ['load_metrics'],
  };
  const [admin] = await Promise.all([signIn('admin'), run(airflow, database, 'with_nulls', loads, { fault: 'nulls' })]);
  const { app } = admin;
  const orders = (await admin.data<ApiData<'get', '/lineage/search'>>('/lineage/search?search=sales.orders')).nodes[0];

  await test.step('a load that succeeds but writes nulls raises one incident', async () => {
    await expect
      .poll(() => dataIncidents(admin), PATIENCE)
      .toMatchObject([{ kind: 'data_quality', dagId: SALES, runId: 'with_nulls', taskId: 'load_orders' }]);
    await admin.page.goto(admin.urlOf(`alerts?incident=${(await dataIncidents(admin))[0]?.id}`));
    await expect(app.getByRole('dialog')).toContainText(/250 of 1,000.*run with_nulls of ecommerce_sales_etl/s);
    const downstream = app.getByRole('region', { name: 'Downstream' }).getByRole('definition');
    await expect(downstream).toHaveText([
      /order_profile\.largest_amount.*daily_revenue\.revenue.*campaign_returns\.total_revenue/,
      /quality\.order_profile.*sales\.daily_revenue.*marketing\.campaign_returns/,
      new RegExp(`${QUALITY}.*${SALES}.*${SOCIAL}`),
    ]);
    expect(await dataIncidents(admin)).toHaveLength(1);
  });

  await test.step('the explorer shows the columns that the events link, and exports them', async () => {
    await app.getByRole('dialog').getByRole('link', { name: 'sales.daily_revenue', exact: true }).click();
    await app.getByRole('combobox', { name: 'Search the graph' }).fill('orders.amou');
    await app.getByRole('option', { name: /^amount/ }).click();
    const graph = app.getByRole('group', { name: 'Lineage of columns' });
    for (const name of ['raw.orders.unit_price', 'sales.orders.amount: quality', 'campaign_returns.total_revenue']) {
      await expect(graph.getByRole('button', { name })).toHaveAttribute('data-dimmed', 'false');
    }

    const png = await downloadBy(admin, app.getByRole('button', { name: 'Export as PNG' }));
    expect(png.subarray(0, 8).toString('hex')).toBe(PNG_SIGNATURE);
    const darkPixels = await admin.page.evaluate(
      async (bytes) => {
        const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
        const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
        context?.drawImage(image, 0, 0);
        const pixels = context?.getImageData(0, 0, image.width, image.height).data ?? [];
        return pixels.filter((value, index) => index % 4 === 0 && value < 100).length / (pixels.length / 4);
      },
      [...png],
    );
    // Text and lines, on a light ground.
    expect(darkPixels).toBeGreaterThan(0.005);
    expect(darkPixels).toBeLessThan(0.2);
    const report = await downloadBy(admin, app.getByRole('button', { name: 'Export report' }));
    expect(String(report)).toContain(`critical,dag,${QUALITY},1,`);
  });

  const weather = await test.step('a dropped column is a high change, with the pipelines that it affects', async () => {
    const dropping = run(airflow, database, 'with_drop', { [SALES]: ['load_orders'] }, { fault: 'drop_column' });
    const [other] = await Promise.all([signIn('weather_user'), dropping]);
    const changes = async () => (await (await admin.ask('/data/schema-changes?severity=high')).json()).total_count;
    await expect.poll(changes, PATIENCE).toBe(1);
    await app.getByRole('link', { name: 'Its monitors' }).click();
    const row = app.getByRole('region', { name: 'Schema changes' }).getByRole('row').filter({ hasText: 'coupon_code' });
    await expect(row.getByRole('cell')).toContainText(['High', 'sales.orders', /dropped.*with_drop/, QUALITY]);
    await expect(row).not.toContainText(SOCIAL);
    expect(admin.problems).toEqual([]);
    return other;
  });

  await test.step('the other team sees none of it', async () => {
    await weather.open(`dependencies?level=table&focus=${encodeURIComponent(orders?.name ?? '')}`);
    await expect(weather.app.getByText(/^Nothing named .*sales\/orders is in view$/)).toBeVisible();
    expect(await dataIncidents(weather)).toEqual([]);
    const paths = ['graph?level=table', 'graph?level=column', 'search?search=orders'].map((path) => `/lineage/${path}`);
    for (const path of [...paths, '/data/schema-changes', '/data/monitors', '/data/assets']) {
      expect(await (await admin.ask(path)).text(), path).toContain('orders');
      const answer = await weather.ask(path);
      await expect(answer).toBeOK();
      expect(await answer.text(), path).not.toMatch(/orders|sales/);
    }
    expect((await weather.ask(`/lineage/impact?node=${encodeURIComponent(orders?.id ?? '')}`)).status()).toBe(404);
  });
});

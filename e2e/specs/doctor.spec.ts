import { examine } from '../../bridge/src/cli/doctor/doctor.ts';
import { actionSettings, bridgeSettings } from '../../demo/src/bridge.ts';
import { expect, test } from '../support/fixtures.ts';

test('the doctor passes a real Airflow, and notices another secret', async ({ site, bridge }) => {
  async function troubleWith(settings: Record<string, string>) {
    const env = { ...bridgeSettings(site), ...actionSettings(site), ...settings };
    const checks = await examine({ env, cwd: site.stateDir }, { timeoutSeconds: 90, bridgeUrl: bridge.origin });
    expect(checks.find(({ check }) => check === 'airflow-version')?.detail).toContain(`Airflow ${site.version}.`);
    return checks.filter(({ status }) => status === 'failed' || status === 'unchecked');
  }
  expect(await troubleWith({})).toEqual([]);
  expect(await troubleWith({ AIRFLOW_WATCHER_SECRET: 'not the secret of the shim' })).toMatchObject([
    { check: 'secret', status: 'failed' },
  ]);
});

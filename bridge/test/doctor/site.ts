import { freePort } from '../../../demo/src/ports.ts';
import { examine } from '../../src/cli/doctor/doctor.ts';
import { folderWith } from '../config-files.ts';

export const nobodyListens = async () => `http://127.0.0.1:${await freePort()}`;

/** Runs the doctor. Settings go without their prefix; Airflow and the bridge are nowhere unless they say so. */
export async function doctor(settings: Record<string, string | undefined>, options = {}, files = {}) {
  const cwd = folderWith(files);
  const all = { BASE_URL: await nobodyListens(), API_PORT: String(await freePort()), ...settings };
  const env = Object.fromEntries(Object.entries(all).map(([name, value]) => [`AIRFLOW_WATCHER_${name}`, value]));
  const results = await examine({ env: { AIRFLOW_HOME: cwd, ...env }, cwd }, { timeoutSeconds: 60, ...options });
  const lines = results.map(({ check, status, detail, fix }) => ({
    check,
    text: `${status}: ${detail} | ${fix ?? ''}`,
  }));
  return {
    cwd,
    results,
    /** One check's results, each as `status: detail | fix`. */
    of: (name: string) => lines.flatMap(({ check, text }) => (check === name ? text : [])).join('\n'),
    troubled: results.flatMap(({ check, status }) => (['ok', 'off'].includes(status) ? [] : `${check} ${status}`)),
  };
}

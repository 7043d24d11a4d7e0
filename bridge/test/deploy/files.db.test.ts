// No Docker engine, cluster or service manager runs in the tests, so these files are held against their schemas.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { repoRoot } from '../../../demo/src/paths.ts';
import { allSettings } from '../../src/config/config.ts';
import { loadConfig } from '../../src/config/load-config.ts';
import { folderWith } from '../config-files.ts';
import { deployPath, run, shipped } from './shipped.ts';

const tool = (name: string) => join(repoRoot, '.cache/python-tools/bin', name);
const inRepo = (name: string) => readFileSync(join(repoRoot, name), 'utf8');
const textOfFolder = (folder: string) =>
  readdirSync(join(repoRoot, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !/\.pyc$|\.env$/.test(entry.name))
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'))
    .join('\n');
const namesIn = (text: string) => [...new Set(text.match(/AIRFLOW_WATCHER_\w+/g))];

test('every variable in the files, their guide and the advice of the doctor is a setting', () => {
  const ofTheShim = textOfFolder('airflow-plugin-shim/src').match(/(?<=")[A-Z_]+(?=")/g);
  const known = [...allSettings.map(({ name }) => name), ...ofTheShim].flatMap((name) => [
    name,
    `AIRFLOW_WATCHER_${name}`,
  ]);
  const texts = [
    ...['deploy', 'bridge/src/cli/doctor'].map(textOfFolder),
    ...['Dockerfile', 'docker-compose.yml', 'docs/deployment.md'].map(inRepo),
  ];
  const used = namesIn(texts.join('\n'));
  expect(used).toContain('AIRFLOW_WATCHER_DB_URI');
  expect(used.filter((name) => !known.includes(name))).toEqual([]);
});

test('the example settings load without a warning, with every line turned on', () => {
  const cwd = folderWith({
    '.env': shipped('watcher.env.example')
      .replace(/^#(?=AIRFLOW)/gm, '')
      .replace(/=$/gm, '=https://example.com'),
  });
  const config = loadConfig({ env: { HOME: cwd }, cwd });
  expect([config.warnings, config.store.target.dialect]).toEqual([[], 'postgres']);
});

test.each([
  ['compose-spec', ['compose/compose.yaml', '../docker-compose.yml']],
  ['github-workflows', ['ci/github-actions.yml']],
  ['gitlab-ci', ['ci/gitlab-ci.yml']],
])('the schema %s accepts %s', async (schema, files) => {
  const result = await run(tool('check-jsonschema'), [
    '--builtin-schema',
    `vendor.${schema}`,
    ...files.map(deployPath),
  ]);
  expect(result).toEqual({ code: 0, output: expect.stringContaining('ok') });
});

test("Kubernetes' schemas accept the manifests, and the pods that the chart makes of the values", async () => {
  const pods = ['sidecar', 'deployment'].map((name) => {
    const { env, apiServer } = parse(shipped(`helm/${name}.values.yaml`));
    const airflow = { name: 'api-server', image: 'airflow', env: [...env, ...apiServer.env] };
    const spec = { containers: [airflow, ...(apiServer.extraContainers ?? [])], volumes: apiServer.extraVolumes };
    return JSON.stringify({ apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec });
  });
  const file = join(folderWith({}), 'all.yaml');
  writeFileSync(file, [shipped('kubernetes/bridge.yaml'), ...pods].join('\n---\n'));
  const { code, output } = await run(tool('kubernetes-validate'), ['--strict', file]);
  expect([code, output.match(/ passed for resource /g)?.length], output).toEqual([0, 5]);
});

test('the ServiceMonitor finds the Service, and that the pods', () => {
  const [deployment, service] = parseAllDocuments(shipped('kubernetes/bridge.yaml')).map((document) => document.toJS());
  const monitor = parse(shipped('kubernetes/service-monitor.yaml')).spec;
  const pod = deployment.spec.template;
  const [port] = service.spec.ports;
  expect(service.metadata.labels).toMatchObject(monitor.selector.matchLabels);
  expect(pod.metadata.labels).toMatchObject(service.spec.selector);
  expect([monitor.endpoints[0].port, pod.spec.containers[0].ports[0].name]).toEqual([port.name, port.targetPort]);
  expect(shipped('helm/deployment.values.yaml')).toContain(`http://${service.metadata.name}:${port.port}`);
});

test('systemd finds nothing wrong with the unit', async () => {
  const args = ['verify', '--recursive-errors=no', deployPath('systemd/airflow-watcher.service')];
  expect(await run('systemd-analyze', args)).toEqual({ code: 0, output: '' });
});

test("the image's build is given every workspace that the lock file names", () => {
  const copied = [...inRepo('Dockerfile').matchAll(/^COPY (\S+)\/package\.json /gm)].map(([, folder]) => folder);
  expect(copied).toEqual(JSON.parse(inRepo('package.json')).workspaces);
});

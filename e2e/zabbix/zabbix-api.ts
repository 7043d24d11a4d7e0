export type Row = Record<string, string>;

export type ZabbixApi = <Result = Row[]>(method: string, params: object) => Promise<Result>;

/** Signs in as the administrator that a new Zabbix database comes with. */
export async function signIn(url: string): Promise<ZabbixApi> {
  async function call<Result>(method: string, params: object, auth?: string): Promise<Result> {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json-rpc' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params, auth }),
    });
    if (!response.ok) throw new Error(`${method} answered ${response.status}`);
    const { result, error } = (await response.json()) as { result: Result; error?: { data: string } };
    if (error) throw new Error(`${method} was refused: ${error.data}`);
    return result;
  }
  const session = await call<string>('user.login', { username: 'Admin', password: 'zabbix' });
  return (method, params) => call(method, params, session);
}

/** Imports the template and links it to a new host, whose id it answers. */
export async function createHost(api: ZabbixApi, template: string, macros: Row): Promise<string> {
  const kinds = ['groups', 'templates', 'items', 'triggers', 'discoveryRules', 'valueMaps'];
  const rules = Object.fromEntries(kinds.map((kind) => [kind, { createMissing: true }]));
  await api('configuration.import', { format: 'yaml', source: template, rules });

  const { hostids } = await api<{ hostids: [string] }>('host.create', {
    host: 'airflow',
    groups: await api('hostgroup.get', { filter: { name: 'Templates/Airflow' }, output: ['groupid'] }),
    templates: await api('template.get', { filter: { host: 'Airflow Watcher by HTTP' }, output: ['templateid'] }),
    macros: Object.entries(macros).map(([name, value]) => ({ macro: `{$${name}}`, value })),
  });
  return hostids[0];
}

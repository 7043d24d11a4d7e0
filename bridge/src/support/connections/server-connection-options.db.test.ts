import { chmodSync, chownSync, copyFileSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeCertificates } from '../../../test/connection/certificates.ts';
import { startDaemon } from '../../../test/connection/daemon.ts';
import { openUrl, selectOne } from '../../../test/connection/open-url.ts';
import { startServer, type TestServer } from '../../../test/support/servers/start-server.ts';

const files = makeCertificates();
const CERTIFIED = { user: 'certified', password: 'certified' };

const postgres = {
  dialect: 'postgres',
  names: { mode: 'sslmode', ca: 'sslrootcert', cert: 'sslcert', key: 'sslkey' },
  modes: { off: 'disable', required: 'require', ca: 'verify-ca', full: 'verify-full' },
  isEncrypted: '(select count(*) from pg_stat_ssl where pid = pg_backend_pid() and ssl)',
  async restartWithTls(server) {
    const folder = (await server.knex.raw('show data_directory')).rows[0].data_directory;
    const { uid, gid } = statSync(folder);
    for (const [name, from] of Object.entries({
      'server.crt': files.server.cert,
      'server.key': files.server.key,
      'ca.crt': files.ca,
    })) {
      copyFileSync(from, join(folder, name));
      chownSync(join(folder, name), uid, gid);
      chmodSync(join(folder, name), 0o600);
    }
    const rules = ['hostssl all certified all password clientcert=verify-ca', 'host all airflow all password'];
    writeFileSync(join(folder, 'pg_hba.conf'), `${rules.join('\n')}\n`);
    await server.knex.raw("create user certified password 'certified'");
    await server.knex.raw("alter system set ssl_ca_file = 'ca.crt'");
    await server.knex.raw('alter system set ssl = on');
    await server.stop();
    await server.start();
  },
};

const mysql = {
  dialect: 'mysql',
  names: { mode: 'ssl_mode', ca: 'ssl_ca', cert: 'ssl_cert', key: 'ssl_key' },
  modes: { off: 'DISABLED', required: 'REQUIRED', ca: 'VERIFY_CA', full: 'VERIFY_IDENTITY' },
  isEncrypted:
    "(select count(*) from information_schema.session_status where variable_name = 'SSL_CIPHER' and variable_value <> '')",
  async restartWithTls(server) {
    const [[{ folder, socket }]] = await server.knex.raw('select @@datadir as folder, @@socket as socket');
    await server.knex.raw("grant select on airflow.* to certified identified by 'certified' require x509");
    await server.stop();
    const options = {
      datadir: folder,
      socket,
      port: server.port,
      user: userInfo().username,
      'bind-address': '127.0.0.1',
      'innodb-log-file-size': '8M',
      'ssl-ca': files.ca,
      'ssl-cert': files.server.cert,
      'ssl-key': files.server.key,
    };
    const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
    await startDaemon('mariadbd', ['--no-defaults', '--skip-name-resolve', ...flags], 'ready for connections');
  },
};

describe.each([postgres, mysql])('TLS on $dialect', ({ dialect, names, modes, isEncrypted, restartWithTls }) => {
  let server: TestServer;

  async function connect({ mode, host = '127.0.0.1', login, ...paths }: Record<string, unknown> = {}) {
    const given = Object.entries({ ...(mode && { mode: modes[mode] }), ...paths });
    const query = given.map(([name, value]) => `${names[name]}=${value}`).join('&');
    const database = openUrl(`${server.url(login).replace('127.0.0.1', host)}?${query}`);
    return (await selectOne(database, isEncrypted)) ? 'encrypted' : 'plain';
  }

  beforeAll(async () => {
    server = await startServer(dialect);
  });

  describe('with a server that has none', () => {
    test('falls back to plain text by default', async () => {
      expect(await connect()).toBe('plain');
    });

    test.each(['required', 'ca', 'full'])('refuses plain text in mode %s', async (mode) => {
      await expect(connect({ mode, ca: files.ca })).rejects.toThrow('TLS is required');
    });
  });

  describe('with a server that has it', () => {
    beforeAll(() => restartWithTls(server));

    test('encrypts unless told not to', async () => {
      expect(await connect()).toBe('encrypted');
      expect(await connect({ mode: 'required' })).toBe('encrypted');
      expect(await connect({ mode: 'off' })).toBe('plain');
    });

    test.each(['ca', 'full'])('accepts the right CA in mode %s', async (mode) => {
      expect(await connect({ mode, ca: files.ca })).toBe('encrypted');
    });

    test.each([undefined, 'required', 'ca', 'full'])('refuses a wrong CA in mode %s', async (mode) => {
      await expect(connect({ mode, ca: files.otherCa })).rejects.toThrow('not signed by a trusted CA');
    });

    test("refuses a private CA when only the system's are trusted", async () => {
      await expect(connect({ mode: 'full' })).rejects.toThrow('not signed by a trusted CA');
    });

    test.each(['localhost', '[::ffff:127.0.0.1]'])('checks the name %s only in the full mode', async (host) => {
      expect(await connect({ mode: 'ca', ca: files.ca, host })).toBe('encrypted');
      await expect(connect({ mode: 'full', ca: files.ca, host })).rejects.toThrow('for another host name');
    });

    test('presents a client certificate', async () => {
      expect(await connect({ mode: 'full', ca: files.ca, login: CERTIFIED, ...files.client })).toBe('encrypted');
      await expect(connect({ mode: 'full', ca: files.ca, login: CERTIFIED })).rejects.toMatchObject({
        fault: 'denied',
      });
    });
  });
});

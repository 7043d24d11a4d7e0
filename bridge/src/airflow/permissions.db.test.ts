import { beforeAll, describe, expect, test } from 'vitest';
import {
  AIRFLOW_DATABASES,
  type AirflowDb,
  createAirflowDb,
  startTestBridge,
  type TestBridge,
} from '../../test/support/index.ts';
import { PermissionReader } from './permissions.ts';

describe.each(AIRFLOW_DATABASES)('Airflow $version on $dialect', (options) => {
  let db: AirflowDb;
  let bridge: TestBridge;
  let reader: PermissionReader;

  beforeAll(async () => {
    db = await createAirflowDb(options);
    bridge = await startTestBridge(db);
    reader = new PermissionReader(bridge.services.primaryDatabase);
  });

  const permissionsOf = (user) => reader.permissionsOfUser(user.id);

  test.each([
    ['Admin', { read: 'all', edit: 'all', isAdmin: true, canReadLogs: true }],
    ['Op', { read: 'all', edit: 'all', isAdmin: false, canReadLogs: true }],
    ['Viewer', { read: 'all', edit: [], isAdmin: false, canReadLogs: true }],
    ['Public', { read: [], edit: [], isAdmin: false, canReadLogs: false }],
  ])('the stock role %s', async (role, expected) => {
    expect(await permissionsOf(await db.addUser(`stock_${role}`, { roles: [role] }))).toMatchObject(expected);
  });

  test("roles add up, editing does not imply reading, and a role's name grants nothing", async () => {
    await db.setRole('Administrators', { read: ['sales_orders'], permissions: [['can_read', 'dag:lowercase']] });
    const user = await db.addUser('mixed', {
      roles: ['Administrators'],
      read: ['weather_ingest'],
      edit: ['sales_export'],
    });
    const { read, ...rest } = await permissionsOf(user);
    expect(read.sort()).toEqual(['sales_orders', 'weather_ingest']);
    expect(rest).toMatchObject({ edit: ['sales_export'], isAdmin: false, canReadLogs: false });
  });

  if (options.version === '3') {
    test("a group's roles grant nothing, as in Airflow", async () => {
      const member = await db.addUser('member', { read: ['sales_orders'] });
      await db.setRole('forecasters', { read: ['sales_forecast'] });
      await db.setGroup('team', { roles: ['forecasters'], users: [member] });
      expect((await permissionsOf(member)).read).toEqual(['sales_orders']);
    });
  }

  test("a change to what a role holds shows at the next read, and another role's stays apart", async () => {
    const users = [
      await db.addUser('one', { read: ['weather_ingest'] }),
      await db.addUser('two', { read: ['a', 'b'] }),
    ];
    const readable = async () => {
      const roleSets = await reader.roleIdsOf(users.map(({ id }) => id));
      return (await reader.permissionsOf(roleSets)).map(({ read }) => read.sort());
    };
    expect(await readable()).toEqual([['weather_ingest'], ['a', 'b']]);
    await db.setRole('two_role', { read: ['a', 'c'] });
    expect(await readable()).toEqual([['weather_ingest'], ['a', 'c']]);
    await db.setRole('one_role', {});
    expect(await readable()).toEqual([[], ['a', 'c']]);
  });

  test('a change of role, a deactivation and a deletion show after five seconds, and cost no reads before', async () => {
    const user = await db.addUser('changing', { read: ['weather_ingest'] });
    const status = async () => (await bridge.user(user).get('/health/weather_ingest')).status;
    const statusAfter = async (change) => {
      await change;
      bridge.advance(5000);
      return status();
    };
    expect(await status()).toBe(200);
    const { rowsRead } = bridge.services.primaryDatabase;
    expect([await status(), bridge.services.primaryDatabase.rowsRead]).toEqual([200, rowsRead]);

    expect(await statusAfter(db.updateUser(user, { roles: [] }))).toBe(403);
    expect(await statusAfter(db.updateUser(user, { roles: ['Viewer'] }))).toBe(200);
    expect(await statusAfter(db.updateUser(user, { active: false }))).toBe(401);
    expect(await statusAfter(db.deleteUser(user))).toBe(401);
  });
});

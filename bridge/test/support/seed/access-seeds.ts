import type { Row, Tables } from './tables.ts';

export interface RoleGrants {
  /** DAG ids, or `*` for the `DAGs` resource. */
  read?: string[] | '*';
  edit?: string[] | '*';
  /** Any others, as `[action, resource]`: `['can_read', 'Task Logs']`. */
  permissions?: [string, string][];
}

export interface SeededUser {
  id: number;
  username: string;
}

/** Users, roles and groups in the FAB tables. The stock roles (Admin, Op, User, Viewer, Public) already exist. */
export function accessSeeds(tables: Tables) {
  const { knex } = tables;
  const idOf = async (table: string, name: string): Promise<number> => (await tables.find(table, { name })).id;
  const ensureRow = async (table: string, row: Row): Promise<number> =>
    (await knex(table).where(row).first())?.id ?? tables.insertWithId(table, row);

  async function link(table: string, owner: Row, column: string, ids: number[]) {
    await knex(table).where(owner).delete();
    for (const id of ids) await tables.insertWithId(table, { ...owner, [column]: id });
  }

  const roleIds = (names: string[]) => Promise.all(names.map((name) => idOf('ab_role', name)));

  /** Creates the role, or replaces its permissions. */
  async function setRole(name: string, { read = [], edit = [], permissions = [] }: RoleGrants) {
    const onDags = (action: string, dagIds: string[] | '*') =>
      dagIds === '*' ? [[action, 'DAGs']] : dagIds.map((dagId) => [action, `DAG:${dagId}`]);
    const ids: number[] = [];
    for (const [action, resource] of [...onDags('can_read', read), ...onDags('can_edit', edit), ...permissions]) {
      const permission_id = await ensureRow('ab_permission', { name: action });
      const view_menu_id = await ensureRow('ab_view_menu', { name: resource });
      ids.push(await ensureRow('ab_permission_view', { permission_id, view_menu_id }));
    }
    await link('ab_permission_view_role', { role_id: await ensureRow('ab_role', { name }) }, 'permission_view_id', ids);
  }

  async function updateUser(user: SeededUser, changes: { roles?: string[]; active?: boolean }) {
    await tables.update('ab_user', { id: user.id }, { active: changes.active });
    if (changes.roles) await link('ab_user_role', { user_id: user.id }, 'role_id', await roleIds(changes.roles));
  }

  return {
    setRole,
    updateUser,

    /** Any grants given here go into a role named after the user. */
    async addUser(
      username: string,
      access: RoleGrants & { roles?: string[]; active?: boolean } = {},
    ): Promise<SeededUser> {
      const { roles = [], active = true, ...grants } = access;
      const names = { username, first_name: username, last_name: 'Test', email: `${username}@example.com` };
      const user = { id: await tables.insertWithId('ab_user', { ...names, active }), username };
      const ownRoles = Object.keys(grants).length > 0 ? [`${username}_role`] : [];
      for (const role of ownRoles) await setRole(role, grants);
      await updateUser(user, { roles: [...roles, ...ownRoles] });
      return user;
    },

    async deleteUser(user: SeededUser) {
      await knex('ab_user_role').where({ user_id: user.id }).delete();
      await knex('ab_user').where({ id: user.id }).delete();
    },

    /** Creates the group, or replaces its roles and members. Airflow 3 only. */
    async setGroup(name: string, { roles, users }: { roles: string[]; users: SeededUser[] }) {
      const group = { group_id: await ensureRow('ab_group', { name }) };
      const userIds = users.map((user) => user.id);
      await link('ab_group_role', group, 'role_id', await roleIds(roles));
      await link('ab_user_group', group, 'user_id', userIds);
    },
  };
}

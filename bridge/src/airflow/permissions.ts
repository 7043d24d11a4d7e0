import type { AirflowDatabase } from './database.ts';

/** What a set of roles allows. `all` means the `DAGs` resource, which also covers DAGs that are added later. */
export interface RolePermissions {
  read: 'all' | string[];
  edit: 'all' | string[];
  isAdmin: boolean;
  canReadLogs: boolean;
  /** Every permission that is not about a single DAG, as `<action>:<resource>`. */
  rights: Set<string>;
}

interface PermissionRow {
  action: string;
  resource: string;
}

const DAG_PREFIX = 'DAG:';
const DAG_RUN_PREFIX = 'DAG Run:';

/** Reads the tables of Airflow's FAB auth manager. */
export class PermissionReader {
  constructor(private readonly database: AirflowDatabase) {}

  /**
   * A user's roles, in order; null for a user who was deactivated or deleted. The roles of their groups are left out,
   * because Airflow stores those but grants nothing by them.
   */
  async roleIdsOf(userId: number): Promise<number[] | null> {
    const { database } = this;
    const own = await database.read<{ active: unknown; role_id: number | null }>(
      database
        .from('ab_user as u')
        .leftJoin('ab_user_role as r', 'r.user_id', 'u.id')
        .where('u.id', userId)
        .select('u.active', 'r.role_id'),
    );
    // As in Airflow, a null counts as inactive.
    if (!own[0]?.active) return null;
    const roleIds = own.flatMap((row) => row.role_id ?? []);
    return [...new Set(roleIds)].sort((a, b) => a - b);
  }

  async permissionsOf(roleIds: readonly number[]): Promise<RolePermissions> {
    const general = await this.database.read<PermissionRow>(
      this.heldBy(roleIds)
        .whereNot('m.name', 'like', `${DAG_PREFIX}%`)
        .whereNot('m.name', 'like', `${DAG_RUN_PREFIX}%`),
    );
    const rights = new Set(general.map((row) => `${row.action}:${row.resource}`));

    const perDagActions = ['can_read', 'can_edit'].filter((action) => !rights.has(`${action}:DAGs`));
    const perDag =
      perDagActions.length === 0
        ? []
        : await this.database.read<PermissionRow>(
            this.heldBy(roleIds).whereIn('a.name', perDagActions).where('m.name', 'like', `${DAG_PREFIX}%`),
          );
    const dagsFor = (action: string) =>
      perDagActions.includes(action)
        ? perDag
            // LIKE ignores case on MySQL and SQLite; Airflow does not.
            .filter((row) => row.action === action && row.resource.startsWith(DAG_PREFIX))
            .map((row) => row.resource.slice(DAG_PREFIX.length))
        : 'all';

    return {
      read: dagsFor('can_read'),
      edit: dagsFor('can_edit'),
      // Of the stock roles only Admin may edit roles, and whoever may do that can give themselves anything else.
      isAdmin: rights.has('can_edit:Roles') && rights.has('can_read:DAGs'),
      canReadLogs: rights.has('can_read:Task Logs'),
      rights,
    };
  }

  private heldBy(roleIds: readonly number[]) {
    return this.database
      .from('ab_permission_view_role as r')
      .join('ab_permission_view as p', 'p.id', 'r.permission_view_id')
      .join('ab_permission as a', 'a.id', 'p.permission_id')
      .join('ab_view_menu as m', 'm.id', 'p.view_menu_id')
      .whereIn('r.role_id', roleIds)
      .select('a.name as action', 'm.name as resource');
  }
}

import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { groupBy } from '../support/collections.ts';
import { MINUTE } from '../support/time.ts';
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

interface Grant {
  role_id: number;
  action: string;
  resource: string;
}

const DAG_PREFIX = 'DAG:';
const DAG_RUN_PREFIX = 'DAG Run:';
/** Only an upgrade of Airflow renames a permission. What a role holds is checked at every read. */
const NAMES_KEPT_MS = 5 * MINUTE;
const MAX_KEPT_ROLES = 2000;

function addUp(grants: Grant[]): RolePermissions {
  const onDags = grants.filter(({ resource }) => resource.startsWith(DAG_PREFIX));
  const rights = new Set(
    grants
      .filter(({ resource }) => !resource.startsWith(DAG_PREFIX) && !resource.startsWith(DAG_RUN_PREFIX))
      .map(({ action, resource }) => `${action}:${resource}`),
  );
  const dagsFor = (action: string) =>
    rights.has(`${action}:DAGs`)
      ? 'all'
      : onDags.filter((grant) => grant.action === action).map(({ resource }) => resource.slice(DAG_PREFIX.length));
  return {
    read: dagsFor('can_read'),
    edit: dagsFor('can_edit'),
    // Of the stock roles only Admin may edit roles, and whoever may do that can give themselves anything else.
    isAdmin: rights.has('can_edit:Roles') && rights.has('can_read:DAGs'),
    canReadLogs: rights.has('can_read:Task Logs'),
    rights,
  };
}

/**
 * Reads the tables of Airflow's FAB auth manager. They have no index by user or role, so a question about many costs the
 * database no more than one about a single user.
 */
export class PermissionReader {
  private readonly named = new LRUCache<number, { holdings: string; grants: Grant[] }>({
    max: MAX_KEPT_ROLES,
    ttl: NAMES_KEPT_MS,
  });

  constructor(private readonly database: AirflowDatabase) {}

  /**
   * Each user's roles, in order; null for one who was deactivated or deleted. The roles of their groups are left out,
   * because Airflow stores those but grants nothing by them.
   */
  async roleIdsOf(userIds: readonly number[]): Promise<(number[] | null)[]> {
    const { database } = this;
    const rows = await database.read<{ id: number; active: unknown; role_id: number | null }>(
      database
        .from('ab_user as u')
        .leftJoin('ab_user_role as r', 'r.user_id', 'u.id')
        .whereIn('u.id', userIds)
        .select('u.id', 'u.active', 'r.role_id'),
    );
    const byUser = groupBy(rows, (row) => row.id);
    return userIds.map((userId) => {
      const own = byUser.get(userId);
      // As in Airflow, a null counts as inactive.
      if (!own?.[0]?.active) return null;
      return [...new Set(own.flatMap((row) => row.role_id ?? []))].sort((a, b) => a - b);
    });
  }

  /** What each set of roles allows. */
  async permissionsOf(roleSets: readonly (readonly number[])[]): Promise<RolePermissions[]> {
    const grants = await this.grantsOf([...new Set(roleSets.flat())]);
    return roleSets.map((roleIds) => addUp(roleIds.flatMap((roleId) => grants.get(roleId) ?? [])));
  }

  /** Nothing, for a user who was deactivated or deleted. */
  async permissionsOfUser(userId: number): Promise<RolePermissions> {
    const [roleIds] = await this.roleIdsOf([userId]);
    return addUp([...(await this.grantsOf(roleIds ?? [])).values()].flat());
  }

  /** Joins to the large tables of names only for roles whose holdings have changed. */
  private async grantsOf(roleIds: number[]): Promise<Map<number, Grant[]>> {
    const grants = new Map<number, Grant[]>();
    const changed = new Map<number, string>();
    for (const [roleId, holdings] of await this.readHoldings(roleIds)) {
      const kept = this.named.get(roleId);
      if (kept?.holdings === holdings) grants.set(roleId, kept.grants);
      else changed.set(roleId, holdings);
    }
    const read = groupBy(await this.readGrants([...changed.keys()]), (grant) => grant.role_id);
    for (const [roleId, holdings] of changed) {
      const entry = { holdings, grants: read.get(roleId) ?? [] };
      this.named.set(roleId, entry);
      grants.set(roleId, entry.grants);
    }
    return grants;
  }

  /** A digest for each role that holds any permission. */
  private async readHoldings(roleIds: number[]): Promise<[roleId: number, digest: string][]> {
    if (roleIds.length === 0) return [];
    const links = await this.database.read<{ id: number; role_id: number; permission_view_id: number }>(
      this.database
        .from('ab_permission_view_role')
        .whereIn('role_id', roleIds)
        .select('id', 'role_id', 'permission_view_id'),
    );
    return [...groupBy(links, (link) => link.role_id)].map(([roleId, own]) => {
      const pairs = own.map((link) => `${link.id}:${link.permission_view_id}`);
      return [roleId, hash('sha1', pairs.sort().join())];
    });
  }

  private async readGrants(roleIds: number[]): Promise<Grant[]> {
    if (roleIds.length === 0) return [];
    return this.database.read<Grant>(
      this.database
        .from('ab_permission_view_role as r')
        .join('ab_permission_view as p', 'p.id', 'r.permission_view_id')
        .join('ab_permission as a', 'a.id', 'p.permission_id')
        .join('ab_view_menu as m', 'm.id', 'p.view_menu_id')
        .whereIn('r.role_id', roleIds)
        .select('r.role_id', 'a.name as action', 'm.name as resource'),
    );
  }
}

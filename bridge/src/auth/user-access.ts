import type { PermissionReader, RolePermissions } from '../airflow/permissions.ts';
import { messageOf } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Clock, type Instant, MINUTE, SECOND } from '../support/time.ts';
import type { Caller } from './caller.ts';
import { decodeGrant, type Identity, IdentityError, type IdentityVerifier } from './identity.ts';
import { Scope } from './scope.ts';
import { SharedLookup } from './shared-lookup.ts';

/** How long a change of role, or a deactivation, can go unnoticed. */
export const PERMISSIONS_KEPT_MS = 5 * SECOND;

type Access = Omit<Caller, 'kind' | 'name'>;

const NO_ACCESS: Access = {
  scope: Scope.none,
  editScope: Scope.none,
  isAdmin: false,
  canReadLogs: false,
  rights: new Set(),
  isResolved: false,
};

export interface UserAccessOptions {
  verifier: IdentityVerifier;
  permissions: Pick<PermissionReader, 'roleIdsOf' | 'permissionsOf'>;
  /** Lets a user whose permissions cannot be read see every DAG. It never lets them write. */
  failOpen: boolean;
  logger: Logger;
  clock: Clock;
}

/** Turns the shim's signed identity into a caller with the rights that Airflow gives them. */
export class UserAccess {
  private readonly rolesByUser: SharedLookup<number, number[] | null>;
  /** A team shares its roles, so its permissions are read once for all its members. */
  private readonly accessByRoles: SharedLookup<string, Access>;
  private readonly accessByIdentity = new WeakMap<Identity, Access>();
  private readonly unresolved: Access;
  private readonly warnedAt = new Map<string, Instant>();

  constructor(private readonly options: UserAccessOptions) {
    const { clock, permissions } = options;
    this.rolesByUser = new SharedLookup(clock, PERMISSIONS_KEPT_MS, (userIds) => permissions.roleIdsOf(userIds));
    this.accessByRoles = new SharedLookup(clock, PERMISSIONS_KEPT_MS, async (roleSets) =>
      (await permissions.permissionsOf(roleSets.map((roleIds) => JSON.parse(roleIds)))).map(accessByPermissions),
    );
    this.unresolved = options.failOpen ? { ...NO_ACCESS, scope: Scope.all, isResolved: true } : NO_ACCESS;
  }

  /** Null for a token that does not hold, and for a user who is no longer active. */
  async callerFor(token: string): Promise<Caller | null> {
    try {
      const identity = await this.options.verifier.verify(token);
      const access = await this.accessOf(identity);
      return access && { kind: 'user', name: identity.sub, ...access };
    } catch (error) {
      if (!(error instanceof IdentityError)) throw error;
      this.warn('identity', `An identity was refused: ${error.message}`);
      return null;
    }
  }

  private accessOf(identity: Identity): Access | Promise<Access | null> {
    if (typeof identity.uid === 'number') return this.readAccess(identity.uid);
    if (!identity.grant) return this.unresolved;
    const access = this.accessByIdentity.get(identity) ?? grantedAccess(identity.grant);
    this.accessByIdentity.set(identity, access);
    return access;
  }

  private async readAccess(userId: number): Promise<Access | null> {
    try {
      const roleIds = await this.rolesByUser.get(userId);
      return roleIds && (await this.accessByRoles.get(JSON.stringify(roleIds)));
    } catch (error) {
      this.warn('permissions', `Airflow's permissions could not be read: ${messageOf(error)}`);
      return this.unresolved;
    }
  }

  /** A fault here repeats with every request, so each kind is logged once a minute. */
  private warn(kind: string, message: string): void {
    const now = this.options.clock();
    if (now - (this.warnedAt.get(kind) ?? -Infinity) < MINUTE) return;
    this.warnedAt.set(kind, now);
    this.options.logger.warn(message);
  }
}

function accessByPermissions({ read, edit, ...rest }: RolePermissions): Access {
  return { scope: scopeOf(read), editScope: scopeOf(edit), ...rest, isResolved: true };
}

function grantedAccess(encoded: string): Access {
  const { read, edit, admin, logs } = decodeGrant(encoded);
  const scope = scopeOf(read);
  return { ...NO_ACCESS, scope, editScope: scopeOf(edit), isAdmin: admin, canReadLogs: logs, isResolved: true };
}

function scopeOf(dags: 'all' | '*' | string[]): Scope {
  return Array.isArray(dags) ? Scope.of(dags) : Scope.all;
}

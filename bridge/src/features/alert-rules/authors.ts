import { PermissionReader } from '../../airflow/permissions.ts';
import { readUserId } from '../../airflow/readers/user-id.ts';
import { ApiKeys } from '../../auth/api-keys.ts';
import type { Caller } from '../../auth/caller.ts';
import { Scope } from '../../auth/scope.ts';
import { PERMISSIONS_KEPT_MS } from '../../auth/user-access.ts';
import { messageOf } from '../../support/errors.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';

const TABLES = ['alert_rules', 'silences', 'data_monitors'];

/** Who wrote a rule, a silence or a data monitor, and how far that lets it reach. */
export interface Author {
  /** Where their rights come from. What an `admin` writes belongs to the installation, and outlasts them. */
  via: 'admin' | 'key' | 'fab' | 'grant';
  name: string;
  /** Null for every DAG. */
  dagIds: string[] | null;
  canReadLogs: boolean;
}

type Rights = Pick<Caller, 'scope' | 'editScope' | 'canReadLogs'>;

const NO_RIGHTS: Rights = { scope: Scope.none, editScope: Scope.none, canReadLogs: false };

export const INSTALLATION: Author = { via: 'admin', name: 'Watcher', dagIds: null, canReadLogs: true };

export const reachOf = ({ dagIds }: Author): Scope => (dagIds ? Scope.of(dagIds) : Scope.all);

function withRights({ via, name }: Pick<Author, 'via' | 'name'>, { scope, editScope, canReadLogs }: Rights): Author {
  const { dagIds } = editScope.dagIds ? scope.narrow(editScope.dagIds) : scope;
  return { via, name, dagIds: dagIds && [...dagIds].sort(), canReadLogs };
}

const viaOf = ({ kind, rights }: Caller): Author['via'] =>
  kind !== 'user' ? 'key' : rights.size > 0 ? 'fab' : 'grant';

export const authorOf = (caller: Caller): Author =>
  caller.isAdmin
    ? { ...INSTALLATION, name: caller.name }
    : withRights({ via: viaOf(caller), name: caller.name }, caller);

const isSelf = (author: Author, caller: Caller) => author.name === caller.name && author.via === viaOf(caller);
const liesIn = ({ dagIds }: Author, scope: Scope) =>
  scope.isAll || (dagIds !== null && dagIds.length > 0 && dagIds.every((dagId) => scope.has(dagId)));

/** For its author, and for those who may read every DAG that it can reach. */
export const maySee = (author: Author, caller: Caller): boolean =>
  isSelf(author, caller) || liesIn(author, caller.scope);

export const mayChange = (author: Author, caller: Caller): boolean =>
  caller.isAdmin || (author.via !== 'admin' && (isSelf(author, caller) || liesIn(author, caller.editScope)));

/** Keeps the stored rights of authors current, so that what they wrote shrinks with them. */
export class Authors {
  private checkedAt = -Infinity;
  /** Only FAB's rights can be looked up. Those of other auth managers are known as of their holder's last request. */
  private readonly seen = new Map<string, Caller>();
  private hasWarned = false;

  constructor(private readonly services: Services) {
    services.requests.on('finished', ({ caller }) => {
      if (caller?.kind === 'user' && caller.isResolved && caller.rights.size === 0) this.seen.set(caller.name, caller);
    });
  }

  /** `isUrgent` when something is about to be sent on an author's behalf. */
  async refresh(now: Instant, isUrgent: boolean): Promise<void> {
    if (now - this.checkedAt < (isUrgent ? PERMISSIONS_KEPT_MS : MINUTE)) return;
    this.checkedAt = now;
    const { store } = this.services;
    const seen = new Map(this.seen);
    this.seen.clear();
    for (const table of TABLES) {
      for (const stored of await store.reader(table).distinct().pluck<string[]>('author')) {
        const author: Author = JSON.parse(stored);
        const rights = author.via === 'grant' ? seen.get(author.name) : await this.lookUp(author, now);
        const current = rights && JSON.stringify(withRights(author, rights));
        if (!current || current === stored) continue;
        await store.db(table).where({ author: stored }).update({ author: current });
      }
    }
  }

  /** Undefined where the stored rights stand. */
  private async lookUp({ via, name }: Author, now: Instant): Promise<Rights | undefined> {
    const { sync, logger } = this.services;
    if (via === 'key') return this.rightsOfKey(name);
    if (via === 'admin' || sync.freshness(now).isStale) return undefined;
    return this.rightsOfUser(name).catch((error) => {
      if (!this.hasWarned) logger.warn(`The rights of a rule's author could not be read: ${messageOf(error)}`);
      this.hasWarned = true;
      return undefined;
    });
  }

  private rightsOfKey(name: string): Rights {
    const { config, snapshot } = this.services;
    // Only a key's hash may be known, so its rights are worked out for a stand-in with the same entry.
    const namedKeys = config.access.namedKeys
      .filter((entry) => entry.name === name)
      .map((entry) => ({ ...entry, key: 'stand-in', sha256: undefined }));
    return new ApiKeys({ ...config.access, apiKeys: [], namedKeys }, snapshot.dags).callerFor('stand-in') ?? NO_RIGHTS;
  }

  private async rightsOfUser(name: string): Promise<Rights> {
    const { primaryDatabase } = this.services;
    const userId = await readUserId(primaryDatabase, name);
    if (userId === undefined) return NO_RIGHTS;
    const { read, edit, canReadLogs } = await new PermissionReader(primaryDatabase).permissionsOfUser(userId);
    const scopeOf = (dags: 'all' | string[]) => (dags === 'all' ? Scope.all : Scope.of(dags));
    return { scope: scopeOf(read), editScope: scopeOf(edit), canReadLogs };
  }
}

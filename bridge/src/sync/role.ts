import { LEASE_RENEWAL_MS, type Lease } from '../store/lease.ts';
import type { Logger } from '../support/logger.ts';
import type { Problems } from './problems.ts';
import type { Snapshot } from './snapshot.ts';

interface RoleEvents {
  /** Memory has taken over what another bridge stored. */
  onRead(): void;
  onLead(): void;
}

/** Whether this bridge leads or follows, and the step from one to the other. */
export class Role {
  private renewal?: NodeJS.Timeout;

  constructor(
    private readonly parts: { lease: Lease; snapshot: Snapshot; logger: Logger },
    private readonly problems: Problems,
    private readonly events: RoleEvents,
  ) {}

  get isLeader(): boolean {
    const { lease } = this.parts;
    return lease.isHeld && lease.adoptedTerm === lease.term;
  }

  async open(): Promise<void> {
    await this.renew();
    await this.assume();
    // On a timer of its own, so that a query that hangs in Airflow does not cost the lease.
    this.renewal = setInterval(() => void this.renew(), LEASE_RENEWAL_MS).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.renewal);
    await this.problems.guard('lease', () => this.parts.lease.release());
  }

  async renew(): Promise<void> {
    await this.problems.guard('lease', () => this.parts.lease.claim());
  }

  /** A follower reads what the leader has stored, and then takes the lead if it holds the lease. */
  async assume(): Promise<void> {
    if (this.isLeader) return;
    const { lease, snapshot, logger } = this.parts;
    if (lease.adoptedTerm !== null) {
      logger.warn('This bridge has lost the lead, and follows the store until it has it again');
      lease.adoptedTerm = null;
      this.problems.clear();
      snapshot.copy.distrustMemory();
    }
    // Taken before the read, so that nothing can be committed between the read and the lead.
    const term = lease.isHeld ? lease.term : null;
    if (await snapshot.copy.read()) this.events.onRead();
    if (term === null) return;
    lease.adoptedTerm = term;
    this.events.onLead();
  }
}

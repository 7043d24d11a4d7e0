import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import { isVisible } from '../common/finding-board.ts';
import type { Services } from '../common/services.ts';

/** The worst first. */
export const CONNECTOR_STATUSES = ['DOWN', 'DEGRADED', 'UNKNOWN', 'HEALTHY'] as const;
export type ConnectorStatus = (typeof CONNECTOR_STATUSES)[number];

/** One look at a system that pipelines rely on. */
export interface ConnectorCheck {
  /** The DAG whose connector it is. Null for a shared one, which only callers who see every DAG may see. */
  dagId: string | null;
  connectorId: string;
  name: string;
  type: string | null;
  status: ConnectorStatus;
  latencyMs: number | null;
  message: string | null;
  checkedAt: Instant;
  /** From then on the status is unknown. */
  validUntil: Instant;
}

export interface Connector extends ConnectorCheck {
  statusSince: Instant;
}

type ConnectorKey = Pick<ConnectorCheck, 'dagId' | 'connectorId'>;
/** It is asked after every poll and for every request, so it answers from what it has and checks nothing then. */
export type ConnectorSource = () => Connector[] | Promise<Connector[]>;

const keyColumns = ({ dagId, connectorId }: ConnectorKey) => ({ dag_id: dagId ?? '', connector_id: connectorId });

function readPosted({ reader }: Store, status?: ConnectorStatus): Promise<Connector[]> {
  return reader('connector_checks')
    .where(status ? { status } : {})
    .select(reader.raw(`nullif(dag_id, '') as "dagId"`), 'connector_id as connectorId', 'name', 'type', 'status')
    .select('latency_ms as latencyMs', 'message', 'checked_at as checkedAt', 'valid_until as validUntil')
    .select('status_since as statusSince');
}

/** Facts: `connector_id`, `connector_type`. */
function toFinding({ dagId, connectorId, name, type, message, statusSince }: Connector): Finding {
  return {
    key: `connector_down ${dagId ?? '*'} ${connectorId}`,
    kind: 'connector_down',
    severity: 'critical',
    dagId,
    since: statusSince,
    summary: `Connector ${name} is down.`,
    ...(message && { errorText: message }),
    facts: { connector_id: connectorId, connector_type: type },
  };
}

/** The connectors whose checks were posted, and those that other features check themselves. */
export class Connectors {
  constructor(
    private readonly services: Services,
    private readonly checkedElsewhere: ConnectorSource,
  ) {
    services.findings.addDetector({
      name: 'connectors',
      worksWhenStale: true,
      // By the last check, however old: a checker that has gone silent is no recovery.
      detect: async () => (await this.readAll('DOWN')).filter(({ status }) => status === 'DOWN').map(toFinding),
    });
  }

  async list(scope: Scope, now: Instant): Promise<Connector[]> {
    const rankOf = ({ status }: Connector): number => CONNECTOR_STATUSES.indexOf(status);
    return (await this.readAll())
      .filter((connector) => isVisible(connector, scope))
      .map((connector): Connector => (now > connector.validUntil ? { ...connector, status: 'UNKNOWN' } : connector))
      .sort(
        (a, b) =>
          rankOf(a) - rankOf(b) ||
          compareText(a.connectorId, b.connectorId) ||
          compareText(a.dagId ?? '', b.dagId ?? ''),
      );
  }

  /** A check that is older than the stored one changes nothing. */
  async record(check: ConnectorCheck): Promise<void> {
    const { db } = this.services.store;
    const { name, type, status, message, checkedAt } = check;
    const values = {
      name,
      type,
      status,
      message,
      latency_ms: check.latencyMs,
      checked_at: checkedAt,
      valid_until: check.validUntil,
    };
    const since =
      'case when connector_checks.status = excluded.status then connector_checks.status_since else excluded.status_since end';
    await db('connector_checks')
      .insert({ ...keyColumns(check), ...values, status_since: checkedAt })
      .onConflict(['dag_id', 'connector_id'])
      .merge({ ...values, status_since: db.raw(since) })
      .whereRaw('connector_checks.checked_at <= excluded.checked_at');
  }

  /** Answers whether there was one. */
  async forget(key: ConnectorKey): Promise<boolean> {
    return (await this.services.store.db('connector_checks').where(keyColumns(key)).delete()) > 0;
  }

  private async readAll(postedStatus?: ConnectorStatus): Promise<Connector[]> {
    const read = [readPosted(this.services.store, postedStatus), this.checkedElsewhere()];
    return (await Promise.all(read)).flat();
  }
}

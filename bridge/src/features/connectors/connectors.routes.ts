import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { forbidden, notFound } from '../../support/errors.ts';
import { formatInstant, SECOND } from '../../support/time.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { count, scopeQuery, textParam, timestamp } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { idText } from '../costs/costs.schemas.ts';
import { REPORTING, requireReporter } from '../costs/record-report.ts';
import { readPastTime } from '../outside-jobs/outside-jobs.routes.ts';
import { isoTime, pathId } from '../outside-jobs/outside-jobs.schemas.ts';
import { boundErrorText } from '../task-errors/error-text.ts';
import { CONNECTOR_STATUSES, type Connector, type Connectors } from './connectors.ts';

const status = z.enum(CONNECTOR_STATUSES);

export const connectorSchema = z.object({
  connectorId: z.string(),
  name: z.string(),
  type: z.string().nullable(),
  dagId: z.string().nullable(),
  status: status.describe('`UNKNOWN` once the last check is too old'),
  latencyMs: z.number().nullable(),
  message: z.string().nullable().describe('Null unless the caller may read task logs'),
  checkedAt: timestamp,
});

const checkSchema = z.object({
  connectorId: pathId,
  status: status.exclude(['UNKNOWN']),
  name: idText.optional(),
  type: idText.nullish(),
  dagId: idText.nullish().describe('The pipeline that it belongs to. Leave it out for a shared connector'),
  latencyMs: z.number().min(0).nullish(),
  message: z.string().nullish().describe('Cut to 500 characters'),
  checkedAt: isoTime.nullish().describe('Now, unless given'),
  validForSeconds: z.int().min(1).max(31_622_400).default(3600),
});

export function describeConnector(connector: Connector, { canReadLogs }: Caller): z.output<typeof connectorSchema> {
  const { connectorId, name, type, dagId, status, latencyMs, message, checkedAt } = connector;
  const shown = canReadLogs ? message : null;
  return { connectorId, name, type, dagId, status, latencyMs, message: shown, checkedAt: formatInstant(checkedAt) };
}

function requireOwner(caller: Caller, dagId: string | null): void {
  if (dagId === null && !caller.scope.isAll)
    throw forbidden('Give a dagId: shared connectors need access to every DAG');
  requireReporter(caller, dagId ?? '');
}

export function createConnectorRoutes({ snapshot }: Services, connectors: Connectors) {
  return [
    defineRoute({
      method: 'get',
      path: '/monitor/connectors/health',
      summary: "Each connector's last check, the worst first",
      permission: 'read',
      bare: true,
      worksUnsynced: true,
      query: scopeQuery,
      response: z.object({ connectors: z.array(connectorSchema), total: count, byStatus: z.record(status, count) }),
      async handler({ scope, caller, now }) {
        const found = await connectors.list(scope, now);
        const byStatus = { DOWN: 0, DEGRADED: 0, UNKNOWN: 0, HEALTHY: 0 };
        for (const connector of found) byStatus[connector.status]++;
        return { connectors: found.map((each) => describeConnector(each, caller)), total: found.length, byStatus };
      },
    }),
    defineRoute({
      ...REPORTING,
      method: 'post',
      path: '/monitor/connectors/health',
      summary: 'Record one check of a connector',
      bare: true,
      worksUnsynced: true,
      body: checkSchema,
      response: z.object({ connectorId: z.string(), status, checkedAt: timestamp }),
      statuses: [201],
      refusals: [400, 403, 404],
      async handler({ body, caller, now }) {
        const { connectorId, status, name = connectorId, type = null, dagId = null, latencyMs = null } = body;
        requireOwner(caller, dagId);
        if (dagId !== null && !snapshot.dags.has(dagId)) throw notFound(`There is no DAG ${dagId}`);
        const checkedAt = Math.min(now, readPastTime('checkedAt', body.checkedAt, now) ?? now);
        const message = body.message ? boundErrorText(body.message).line : null;
        const validUntil = checkedAt + body.validForSeconds * SECOND;
        await connectors.record({ dagId, connectorId, name, type, status, latencyMs, message, checkedAt, validUntil });
        return new Reply({ connectorId, status, checkedAt: formatInstant(checkedAt) }, 201);
      },
    }),
    defineRoute({
      method: 'delete',
      path: '/monitor/connectors/health/{connector_id}',
      summary: 'Forget a connector whose checks were posted',
      permission: 'write',
      bare: true,
      params: z.object({ connector_id: z.string() }),
      query: z.object({ dagId: textParam }),
      response: z.object({ deleted: z.literal(true) }),
      refusals: [403, 404],
      async handler({ params, query: { dagId = null }, caller }) {
        requireOwner(caller, dagId);
        if (!(await connectors.forget({ dagId, connectorId: params.connector_id }))) {
          throw notFound('There is no such connector');
        }
        return { deleted: true as const };
      },
    }),
  ];
}

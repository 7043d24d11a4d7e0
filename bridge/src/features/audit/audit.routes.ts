import { z } from 'zod';
import type { Store } from '../../store/store.ts';
import { badRequest } from '../../support/errors.ts';
import { CSV_TYPE, csvReply, toCsv } from '../common/csv.ts';
import { cursorFields, cursorParams } from '../common/cursors.ts';
import { periodParams, readPeriod } from '../common/period.ts';
import { defineRoute } from '../common/route.ts';
import { textParam } from '../common/schemas.ts';
import { auditEventSchema, auditRole, auditStatus } from './audit.schemas.ts';
import { queryEvents } from './audit.store.ts';
import type { AuditTrail } from './audit-trail.ts';

const MAX_EXPORTED = 20_000;

export function createAuditRoutes(store: Store, trail: AuditTrail) {
  return [
    defineRoute({
      method: 'get',
      path: '/audit',
      summary: 'Every request that changes something and every policy action, the newest first',
      permission: 'admin',
      worksUnsynced: true,
      query: z.object({
        ...periodParams,
        status: auditStatus.optional(),
        role: auditRole.optional(),
        actor: textParam,
        action: textParam,
        resource_type: textParam,
        resource_id: z.string().max(2000).optional(),
        pipeline_id: textParam,
        search: textParam.describe('Part of an actor, action, pipeline id, resource id or request id'),
        format: z.enum(['json', 'csv']).default('json').describe('CSV holds all that match, whatever the limit'),
        ...cursorParams,
      }),
      response: z.object({ events: z.array(auditEventSchema), ...cursorFields }),
      rawTypes: [CSV_TYPE],
      refusals: [400],
      async handler({ query }) {
        const limit = query.format === 'csv' ? MAX_EXPORTED : query.limit;
        await trail.flush();
        const { rows, ...page } = await queryEvents(store, { ...query, ...readPeriod(query), limit });
        if (query.format === 'json') return { events: rows, ...page };
        if (page.next_cursor) throw badRequest(`Over ${MAX_EXPORTED} events match; export a shorter period at a time`);
        return csvReply('watcher-audit.csv', toCsv(rows, auditEventSchema.keyof().options));
      },
    }),
  ] as const;
}

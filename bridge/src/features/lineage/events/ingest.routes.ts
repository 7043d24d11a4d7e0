import { z } from 'zod';
import { badRequest, forbidden, noDataYet } from '../../../support/errors.ts';
import { DAY } from '../../../support/time.ts';
import { defineRoute } from '../../common/route.ts';
import type { Services } from '../../common/services.ts';
import type { ReportedSteps } from '../graph/reported-steps.ts';
import { eventSchema } from './event.schemas.ts';
import { identifyJob } from './job-identity.ts';
import { saveReport } from './jobs.store.ts';
import { readEvent } from './read-event.ts';
import { saveWrite } from './writes.store.ts';

/** An event dated further ahead would shut out those of later runs. */
const MAX_CLOCK_LEAD_MS = DAY;

export function createIngestRoutes({ store, snapshot, sync }: Services, reported: ReportedSteps) {
  return [
    defineRoute({
      method: 'post',
      path: '/lineage',
      summary: 'Take an OpenLineage run, job or dataset event',
      permission: 'ingest',
      surfaces: ['standalone'],
      worksUnsynced: true,
      body: eventSchema,
      response: z.object({ accepted: z.literal(true) }),
      refusals: [400, 403, 503],
      async handler({ body, caller, now }) {
        const job = identifyJob(snapshot, body);
        if (job.name !== null && sync.progress.syncedAt === null) {
          throw noDataYet("Watcher has not read Airflow's DAGs yet, so it cannot tell whose job this is");
        }
        if (!(job.dagId === null ? caller.scope.isAll : caller.scope.has(job.dagId))) {
          throw forbidden('This key may report only for its own DAGs, and the event is not from one of them');
        }
        const { report, write } = readEvent(body);
        if (report.at > now + MAX_CLOCK_LEAD_MS) throw badRequest("eventTime is over a day ahead of Watcher's clock");
        if (report.statements.length === 0 && report.wholeSince === null) return { accepted: true as const };

        const hasChanged = await store.db.transaction(async (trx) => {
          const isReshaped = await saveReport(trx, job, report, now);
          if (write) await saveWrite(trx, job.id, write);
          return isReshaped;
        });
        if (hasChanged) await reported.refresh();
        return { accepted: true as const };
      },
    }),
  ];
}

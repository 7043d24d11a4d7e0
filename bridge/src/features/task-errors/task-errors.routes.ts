import { z } from 'zod';
import { forbidden } from '../../support/errors.ts';
import { MINUTE } from '../../support/time.ts';
import { defineRoute } from '../common/route.ts';
import { MAX_ID_LENGTH } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { boundErrorText } from './error-text.ts';
import { saveTaskError } from './task-errors.store.ts';

/** A report dated further ahead would shut out those of later attempts. */
const MAX_CLOCK_LEAD_MS = 5 * MINUTE;

const id = z
  .string()
  .min(1)
  .max(MAX_ID_LENGTH)
  .refine((text) => !text.includes('\0'), 'must not hold a NUL');

const reportSchema = z.object({
  dag_id: id,
  run_id: id,
  task_id: id,
  map_index: z.int32().min(-1).default(-1),
  error: z.string().trim().min(1).describe('The exception and its message, with secrets masked. Cut to 500 characters'),
  traceback: z.string().nullish().describe('Its last 4,000 characters are kept'),
  failed_at: z.iso.datetime({ offset: true }).optional().describe('Now, unless given'),
});

export function createTaskErrorRoutes({ store }: Services) {
  return [
    defineRoute({
      method: 'post',
      path: '/task-errors',
      summary: "Report why a task's attempt failed",
      permission: 'ingest',
      surfaces: ['standalone'],
      worksUnsynced: true,
      body: reportSchema,
      response: z.object({ accepted: z.literal(true) }),
      refusals: [403],
      async handler({ body: { error, traceback, failed_at, ...task }, caller, now }) {
        if (!caller.scope.has(task.dag_id)) throw forbidden('Access denied for this DAG');
        const { line, detail } = boundErrorText(error, traceback);
        await saveTaskError(store, {
          ...task,
          source: 'listener',
          error_line: line,
          detail,
          failed_at: failed_at ? Math.min(Date.parse(failed_at), now + MAX_CLOCK_LEAD_MS) : now,
          received_at: now,
        });
        return { accepted: true as const };
      },
    }),
  ];
}

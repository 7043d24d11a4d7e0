import { setImmediate as yieldToRequests } from 'node:timers/promises';
import type { Logger } from '../../support/logger.ts';

const SLICE_MS = 10;

/** Gives a function that checks DAGs one by one, lets requests in between, and answers with those whose check threw. */
export function createDagChecker(logger: Logger, subject: string) {
  const failing = new Set<string>();

  return async (dagIds: Iterable<string>, check: (dagId: string) => void | Promise<void>): Promise<string[]> => {
    const failed: string[] = [];
    let sliceEnd = performance.now() + SLICE_MS;
    for (const dagId of dagIds) {
      try {
        await check(dagId);
        failing.delete(dagId);
      } catch (error) {
        if (!failing.has(dagId)) logger.error({ err: error, dagId }, `The check of a DAG's ${subject} failed`);
        failing.add(dagId);
        failed.push(dagId);
      }
      if (performance.now() < sliceEnd) continue;
      await yieldToRequests();
      sliceEnd = performance.now() + SLICE_MS;
    }
    return failed;
  };
}

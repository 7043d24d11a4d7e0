import type { SyncContext, SyncJob } from '../job.ts';
import { createCatalogJobs } from './catalog-jobs.ts';
import { createHeartbeatsJob } from './heartbeats-job.ts';
import { createImportJob } from './import-job.ts';
import { createLiveRunsJob } from './live-runs-job.ts';
import { createManualChangesJob } from './manual-changes-job.ts';
import { createNewRunsJob } from './new-runs-job.ts';
import { createRepackJob } from './repack-job.ts';
import { createRetentionJob } from './retention-job.ts';
import { createSlaMissesJob } from './sla-misses-job.ts';
import { createStructureJobs } from './structure-job.ts';
import { createSweepJobs } from './sweep-jobs.ts';

/** In the order in which they run within their lane. */
export function createJobs(context: SyncContext): SyncJob[] {
  return [
    createHeartbeatsJob(context),
    ...createCatalogJobs(context),
    createNewRunsJob(context),
    createLiveRunsJob(context),
    createManualChangesJob(context),
    createSlaMissesJob(context),
    ...createStructureJobs(context),
    createRepackJob(context),
    createImportJob(context),
    ...createSweepJobs(context),
    createRetentionJob(context),
  ];
}

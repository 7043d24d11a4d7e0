import type { Store } from '../../../store/store.ts';
import { Coalescer } from '../../../support/coalescer.ts';
import type { JobRow } from '../events/jobs.store.ts';
import type { Shape, Step } from './step.ts';
import { StepIndex } from './step-index.ts';

const JOBS_PER_READ = 500;

type ShapeRow = Pick<JobRow, 'id' | 'dag_id' | 'task_id' | 'name' | 'revision' | 'shape'>;

/** The steps that events have stated, following the store, which any bridge may write. */
export class ReportedSteps {
  readonly index = new StepIndex();
  readonly byJob = new Map<string, Step>();
  /** By job, for the few that have any. */
  readonly symlinks = new Map<string, Shape['symlinks']>();
  version = 0;
  symlinksVersion = 0;
  private revision = 0;
  private era = '';
  private readonly reads = new Coalescer(() => this.read());

  constructor(private readonly store: Store) {}

  /** Resolves once all that was committed before this call is in memory. */
  refresh(): Promise<void> {
    return this.reads.run();
  }

  private async read(): Promise<void> {
    const { reader } = this.store;
    const progress: { revision: number; purges: number; term: number } = await reader('lineage_progress').first(
      'revision',
      'purges',
      reader('lease').max('term').as('term'),
    );
    // Revisions do not show a row that has gone, whether pruned or by a restore, which starts a new term.
    const era = `${progress.purges} ${progress.term}`;
    if (era === this.era && progress.revision <= this.revision) return;
    const unseen = new Set(era === this.era ? [] : this.byJob.keys());
    let revision = era === this.era ? this.revision : 0;

    let rows: ShapeRow[];
    do {
      rows = await reader('lineage_jobs')
        .where('revision', '>', revision)
        .orderBy('revision')
        .limit(JOBS_PER_READ)
        .select('id', 'dag_id', 'task_id', 'name', 'revision', 'shape');
      for (const row of rows) {
        unseen.delete(row.id);
        this.forget(row.id);
        if (row.shape !== null) this.learn(row, JSON.parse(row.shape));
        revision = row.revision;
      }
    } while (rows.length === JOBS_PER_READ);

    for (const id of unseen) this.forget(id);
    this.revision = Math.max(revision, progress.revision);
    this.era = era;
  }

  private learn({ id, dag_id, task_id, name }: ShapeRow, { tables, readCount, links, symlinks }: Shape): void {
    const packed = links.length > 0 ? JSON.stringify(links) : null;
    const step = { jobId: id, dagId: dag_id, taskId: task_id, name, tables, readCount, links: packed };
    this.byJob.set(id, step);
    this.index.add(step);
    this.version++;
    if (symlinks.length === 0) return;
    this.symlinks.set(id, symlinks);
    this.symlinksVersion++;
  }

  private forget(id: string): void {
    const step = this.byJob.get(id);
    if (!step) return;
    this.byJob.delete(id);
    this.index.remove(step);
    this.version++;
    if (this.symlinks.delete(id)) this.symlinksVersion++;
  }
}

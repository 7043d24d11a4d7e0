import { AirflowDatabaseError } from '../airflow/database.ts';
import { LeaseLostError } from '../store/lease.ts';
import type { Logger } from '../support/logger.ts';

const STORE_PROBLEM = "Watcher could not update its own store; the bridge's log has the cause";

/** What last went wrong, by the part of the sync that has not succeeded since. Each is logged once, not at every try. */
export class Problems {
  private readonly byPart = new Map<string, string>();

  constructor(private readonly logger: Logger) {}

  /** In words that any signed-in user may see. */
  get first(): string | null {
    return this.byPart.values().next().value ?? null;
  }

  /** Undefined if the work failed. */
  async guard<T>(part: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      const result = await work();
      if (this.byPart.delete(part)) this.logger.info(`The ${part} works again`);
      return result;
    } catch (error) {
      if (error instanceof LeaseLostError) return undefined;
      const isAirflows = error instanceof AirflowDatabaseError;
      const problem = isAirflows ? error.message : STORE_PROBLEM;
      if (this.byPart.get(part) !== problem) {
        this.logger.error(
          { err: isAirflows ? error.cause : error },
          `The ${part} failed and will be tried again: ${problem}`,
        );
      }
      this.byPart.set(part, problem);
      return undefined;
    }
  }

  clear(): void {
    this.byPart.clear();
  }
}

/** Work that never overlaps itself. Callers who ask while it runs share the one run that follows. */
export class Coalescer {
  private running: Promise<void> = Promise.resolve();
  private waiting?: Promise<void>;

  constructor(private readonly work: () => Promise<void>) {}

  /** Resolves once a run that began after this call is done. */
  run(): Promise<void> {
    this.waiting ??= this.running.then(() => {
      this.waiting = undefined;
      return this.work();
    });
    this.running = this.waiting.catch(() => {});
    return this.waiting;
  }

  /** Waits for the runs asked for so far, however they end. */
  settled(): Promise<void> {
    return this.running;
  }
}

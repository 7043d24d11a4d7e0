import { setImmediate as yieldToRequests } from 'node:timers/promises';
import type { Scope } from '../../auth/scope.ts';
import { Coalescer } from '../../support/coalescer.ts';
import { groupBy } from '../../support/collections.ts';
import type { Logger } from '../../support/logger.ts';
import type { Clock, Instant } from '../../support/time.ts';
import type { Sync } from '../../sync/sync.ts';
import type { Finding } from './finding.ts';

export interface Detector {
  name: string;
  /** Other detectors rest while the data is stale, and their last findings stand: blindness is not recovery. */
  worksWhenStale?: boolean;
  /** Runs after every poll, for all DAGs, so it should redo only what has changed. */
  detect(now: Instant): Finding[] | Promise<Finding[]>;
}

/** Sets `causeKey`s across all findings, and may drop those that only repeat their cause. */
export type CauseResolver = (findings: Finding[], now: Instant) => Finding[] | Promise<Finding[]>;

export interface Evaluation {
  now: Instant;
  findings: readonly Finding[];
  /** False when a detector failed or rested, so that a finding's absence proves nothing. */
  isComplete: boolean;
}

export function isVisible({ dagId, audience }: Pick<Finding, 'dagId' | 'audience'>, scope: Scope): boolean {
  if (dagId !== null) return scope.has(dagId);
  if (scope.isAll || audience === 'everyone') return true;
  const dagIds = audience ?? [];
  return dagIds.some((id) => scope.has(id)) && dagIds.every((id) => scope.granted.has(id));
}

/** Runs every detector after each poll, and holds what they found. */
export class FindingBoard {
  private readonly detected = new Map<Detector, Finding[]>();
  private readonly failing = new Set<string>();
  private readonly listeners: [name: string, listener: (evaluation: Evaluation) => void | Promise<void>][] = [];
  private resolveCauses: CauseResolver = (findings) => findings;
  private byKey = new Map<string, Finding>();
  private byDag = new Map<string | null, Finding[]>();
  private readonly evaluations = new Coalescer(() => this.runDetectors());
  /** Null before the first evaluation. */
  last: Evaluation | null = null;

  constructor(
    private readonly sync: Sync,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    sync.afterPoll(() => this.evaluate());
  }

  /** Detectors run in the order in which they were added. */
  addDetector(detector: Detector): void {
    this.detected.set(detector, []);
  }

  setCauseResolver(resolver: CauseResolver): void {
    this.resolveCauses = resolver;
  }

  /** Listeners run one after another, and the next evaluation waits for them. */
  onEvaluated(name: string, listener: (evaluation: Evaluation) => void | Promise<void>): void {
    this.listeners.push([name, listener]);
  }

  visibleTo(scope: Scope): Finding[] {
    return (this.last?.findings ?? []).filter((finding) => isVisible(finding, scope));
  }

  ofDag(scope: Scope, dagId: string): Finding[] {
    return scope.has(dagId) ? (this.byDag.get(dagId) ?? []) : [];
  }

  find(scope: Scope, key: string): Finding | undefined {
    const finding = this.byKey.get(key);
    return finding && isVisible(finding, scope) ? finding : undefined;
  }

  /** Resolves once an evaluation that began after this call is done. Evaluations never overlap. */
  evaluate(): Promise<void> {
    return this.evaluations.run();
  }

  /** Waits for the evaluation under way, if any. */
  settled(): Promise<void> {
    return this.evaluations.settled();
  }

  private async runDetectors(): Promise<void> {
    const now = this.clock();
    const { isStale } = this.sync.freshness(now);
    let isComplete = !isStale;
    for (const detector of this.detected.keys()) {
      if (isStale && !detector.worksWhenStale) continue;
      await yieldToRequests();
      const found = await this.guarded(detector.name, () => detector.detect(now));
      if (found) this.detected.set(detector, found);
      else isComplete = false;
    }
    const detected = [...this.detected.values()].flat();
    const findings = (await this.guarded('root causes', () => this.resolveCauses(detected, now))) ?? detected;

    this.byKey = new Map(findings.map((finding) => [finding.key, finding]));
    this.byDag = groupBy(findings, (finding) => finding.dagId);
    const evaluation = { now, findings, isComplete };
    this.last = evaluation;
    for (const [name, listener] of this.listeners) {
      await yieldToRequests();
      await this.guarded(name, () => listener(evaluation));
    }
  }

  private async guarded<T>(name: string, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      const result = await work();
      this.failing.delete(name);
      return result;
    } catch (error) {
      if (!this.failing.has(name))
        this.logger.error({ err: error }, `The check of ${name} failed and will be tried again`);
      this.failing.add(name);
      return undefined;
    }
  }
}

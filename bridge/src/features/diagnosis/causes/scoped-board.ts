import { LRUCache } from 'lru-cache';
import { Scope } from '../../../auth/scope.ts';
import type { Finding } from '../../common/finding.ts';
import { type Evaluation, isVisible } from '../../common/finding-board.ts';
import type { DiagnosisContext } from '../context.ts';
import type { VanishedDagsDetector } from '../detectors/vanished-dags.detector.ts';
import { DirectCauses, type ExplanationOf } from './direct-causes.rules.ts';
import { indexByDag } from './findings-by-dag.ts';
import { type Cause, findRootCauses } from './root-causes.rules.ts';

const SCOPES_KEPT = 100;

/** The findings and their causes as they would be if a viewer's DAGs were the only ones. */
export interface BoardView {
  findings: readonly Finding[];
  ofDag(dagId: string): readonly Finding[];
  causeOf(key: string): Cause | undefined;
}

/** Causes are worked out again for each scope: which of a viewer's findings group together must not follow from others'. */
export class ScopedBoard {
  private readonly views = new LRUCache<string, BoardView>({ max: SCOPES_KEPT });
  private viewed: Evaluation | null = null;

  constructor(
    private readonly context: DiagnosisContext,
    private readonly explanationOf: ExplanationOf,
    private readonly vanished: VanishedDagsDetector,
  ) {}

  withCauseKeys(findings: Finding[]): Finding[] {
    const causes = this.resolve(Scope.all, findings);
    return findings.map((finding) => {
      const causeKey = causes.get(finding.key)?.finding.key;
      return causeKey ? { ...finding, causeKey } : finding;
    });
  }

  /** For the scope as it was granted: a filter picks among findings, and does not hide their causes. */
  viewFor({ granted }: Scope): BoardView {
    const { last } = this.context.findings;
    if (last !== this.viewed) this.views.clear();
    this.viewed = last;
    const view = this.views.get(granted.key) ?? this.build(granted, last?.findings ?? []);
    this.views.set(granted.key, view);
    return view;
  }

  private build(scope: Scope, all: readonly Finding[]): BoardView {
    const findings = [
      ...all.filter((finding) => finding.kind !== 'dags_vanished' && isVisible(finding, scope)),
      ...this.vanished.findingsFor(scope),
    ];
    const byDag = indexByDag(findings);
    const causes = this.resolve(scope, findings);
    return { findings, ofDag: (dagId) => byDag.get(dagId) ?? [], causeOf: (key) => causes.get(key) };
  }

  private resolve(scope: Scope, findings: readonly Finding[]): Map<string, Cause> {
    return findRootCauses(findings, new DirectCauses(this.context, scope, findings, this.explanationOf));
  }
}

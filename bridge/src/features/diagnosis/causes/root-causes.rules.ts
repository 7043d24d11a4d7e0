import type { Finding } from '../../common/finding.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { DirectCauses, Step } from './direct-causes.rules.ts';

export interface Cause {
  /** The first thing that broke. */
  finding: Finding;
  /** The link through which it reaches the DAG; null where there is none. */
  link: DagLink | null;
}

/** By the key of the effect. Where findings cause each other in a circle, the oldest of them is the root. */
export function findRootCauses(findings: readonly Finding[], causes: Pick<DirectCauses, 'of'>): Map<string, Cause> {
  const steps = new Map<Finding, Step>();
  for (const finding of findings) {
    const step = causes.of(finding);
    if (step) steps.set(finding, step);
  }

  const roots = new Map<Finding, Finding>();
  for (const start of steps.keys()) {
    const path = new Set<Finding>();
    let last = start;
    for (let step = steps.get(last); step && !roots.has(last) && !path.has(last); step = steps.get(last)) {
      path.add(last);
      last = step.cause;
    }
    const circle = path.has(last) ? [...path].slice([...path].indexOf(last)) : [last];
    const root =
      roots.get(last) ?? circle.reduce((a, b) => ((b.since - a.since || (b.key < a.key ? -1 : 1)) < 0 ? b : a));
    for (const finding of path) roots.set(finding, root);
  }

  const linkOf = (finding: Finding): DagLink | null => {
    const step = steps.get(finding);
    return step?.link ?? (step?.cause.dagId === finding.dagId ? (steps.get(step.cause)?.link ?? null) : null);
  };
  return new Map(
    [...roots].flatMap(([effect, root]) =>
      effect === root ? [] : [[effect.key, { finding: root, link: linkOf(effect) }]],
    ),
  );
}

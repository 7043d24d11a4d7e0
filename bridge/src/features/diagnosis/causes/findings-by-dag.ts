import type { Finding } from '../../common/finding.ts';

/** The DAGs that a finding is about. */
function dagIdsOf({ kind, dagId, audience, facts }: Finding): string[] {
  if (dagId !== null) return [dagId];
  if (kind === 'stale_input') return [String(facts?.dag_id)];
  return Array.isArray(audience) ? audience : [];
}

export function indexByDag(findings: readonly Finding[]): Map<string, Finding[]> {
  const byDag = new Map<string, Finding[]>();
  for (const finding of findings) {
    for (const dagId of dagIdsOf(finding)) {
      const own = byDag.get(dagId);
      if (own) own.push(finding);
      else byDag.set(dagId, [finding]);
    }
  }
  return byDag;
}

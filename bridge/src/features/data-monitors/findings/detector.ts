import { Scope } from '../../../auth/scope.ts';
import { MINUTE } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import { downstreamOf } from '../../data-sources/impact.ts';
import type { MonitorsContext } from '../context.ts';
import { type Flow, withPossibleCauses } from './causes.rules.ts';
import { problemOfMonitor, problemsOfChanges } from './problems.ts';

/** It reads what checks have saved, so every bridge finds the same. */
export function createDataDetector(context: MonitorsContext): Detector {
  const { monitors, catalog, lineage, writers } = context;
  const flow: Flow = {
    uriOf: (place) => writers.tableAt(place)?.uri,
    downstreamOf: (places) => downstreamOf(context, Scope.all, places),
  };
  let kept: { version: string; findings: Finding[] } | undefined;

  return {
    name: 'data monitors',
    worksWhenStale: true,
    async detect(now) {
      await context.refresh();
      const changes = await context.standingChanges();
      const troubled = monitors.all().filter(({ state }) => state.trouble);
      if (changes.length + troubled.length === 0) return [];
      // The minute is for authors' rights, which change in the store alone.
      const version = [
        troubled.map(({ stamp }) => stamp),
        changes.length,
        catalog.version,
        lineage.version(),
        Math.floor(now / MINUTE),
      ].join(' ');
      if (kept?.version === version) return kept.findings;
      const problems = problemsOfChanges(context, changes);
      for (const monitor of troubled)
        if (monitor.state.trouble) problems.push(await problemOfMonitor(context, monitor, monitor.state.trouble));
      kept = { version, findings: withPossibleCauses(problems, flow) };
      return kept.findings;
    },
  };
}

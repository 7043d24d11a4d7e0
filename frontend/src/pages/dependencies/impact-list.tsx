import { Download } from 'lucide-react';
import { apiUrl } from '../../api/request.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { useHost } from '../../host/host.ts';
import { useDownload } from '../../support/download.ts';
import { formatNumber } from '../../support/format.ts';
import type { NamedNode } from './lineage-model.ts';
import { NodeLabel } from './node-label.tsx';

const SEVERITIES = ['critical', 'high', 'medium', 'low'] as const;

export function ImpactList({ id, onChoose }: { id: string; onChoose(node: NamedNode): void }) {
  const result = useApi('/lineage/impact', { query: { node: id }, poll: 'never' });
  const report = apiUrl(useHost(), '/lineage/impact', {}, { node: id, format: 'csv' });
  const download = useDownload();
  return (
    <section className="impact" aria-label="Impact">
      <header>
        <h3>Impact</h3>
        {!!result.data?.affected.length && (
          <Button disabled={download.isPending} onClick={() => download.start(report, 'impact.csv')}>
            <Download />
            Export report
          </Button>
        )}
      </header>
      <QueryView result={result} height={80}>
        {({ counts, affected }) =>
          affected.length === 0 ? (
            <p className="muted">Nothing in view lies downstream.</p>
          ) : (
            SEVERITIES.filter((severity) => counts[severity] > 0).map((severity) => {
              const rows = affected.filter((row) => row.severity === severity);
              return (
                <details key={severity} open={severity !== 'low' || rows.length === affected.length}>
                  <summary>
                    <StateBadge state={severity} /> <span className="muted">{formatNumber(counts[severity])}</span>
                  </summary>
                  <ul aria-label={`Impact: ${severity}`}>
                    {rows.map((row) => (
                      <li key={row.id}>
                        <button type="button" onClick={() => onChoose(row)}>
                          <NodeLabel node={row} />
                          <small className="muted">{row.reason}</small>
                        </button>
                      </li>
                    ))}
                  </ul>
                  {counts[severity] > rows.length && (
                    <p className="muted">The report has {formatNumber(counts[severity] - rows.length)} more.</p>
                  )}
                </details>
              );
            })
          )
        }
      </QueryView>
    </section>
  );
}

import { Plus, X } from 'lucide-react';
import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { Banner } from '../../components/banner.tsx';
import { Button, IconButton } from '../../components/button.tsx';
import { CHART_HEIGHT } from '../../components/charts/trend-chart.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { MonitorEditor } from './editor/monitor-editor.tsx';
import { MonitorDrawer } from './monitor-drawer.tsx';
import { MonitorList } from './monitor-list.tsx';
import { SchemaTimeline } from './schema-timeline.tsx';
import { DomainCards, ScoreGauge, ScoreTrend } from './scores.tsx';

const TROUBLES = {
  DOWN: 'cannot be reached',
  DEGRADED: 'is only partly readable',
  UNKNOWN: 'has not been read lately',
};

function SourceBanners({ quality: { has_sources, sources } }: { quality: Data<'/data/quality'> }) {
  if (!has_sources)
    return (
      <Banner tone="brand" title="No data source is set up.">
        Add <code>data_sources</code> to watcher.yaml: a PostgreSQL, MySQL or SQLite database whose tables your DAGs
        write.
      </Banner>
    );
  return sources.map(
    ({ name, status, message }) =>
      status !== 'HEALTHY' && (
        <Banner key={name} tone={status === 'DOWN' ? 'red' : 'amber'} title={`The source ${name} ${TROUBLES[status]}.`}>
          {message}
        </Banner>
      ),
  );
}

function Chip({ text, onClear }: { text: string; onClear(): void }) {
  return (
    <Badge tone="brand">
      {text}
      <IconButton icon={X} label={`Clear ${text}`} onClick={onClear} />
    </Badge>
  );
}

export default function QualityPage() {
  const { scope } = useFilters();
  const [params, update] = useUrlState();
  const [isCreating, setCreating] = useState(false);
  const domain = params.get('domain') || undefined;
  const asset_id = /^\d{1,15}$/.test(params.get('asset') ?? '') ? Number(params.get('asset')) : undefined;
  const monitorId = params.get('monitor');
  const quality = useApi('/data/quality', { query: scope });
  const [column] =
    useApi('/data/assets', { query: { parent_id: asset_id, limit: 1 }, poll: 'never', enabled: !!asset_id }).data
      ?.assets ?? [];
  const canCreate = quality.data?.can_create;
  const filter = (changes: Record<string, string | null>) => update({ ...changes, 'monitors.page': null });

  return (
    <>
      <QueryView result={quality} height={CHART_HEIGHT}>
        {(data) => (
          <div className="stack">
            <SourceBanners quality={data} />
            <div className="columns">
              <ScoreGauge quality={data} />
              <ScoreTrend quality={data} chosen={domain} />
            </div>
            {data.domains.length > 0 && (
              <DomainCards domains={data.domains} chosen={domain} onChoose={(chosen) => filter({ domain: chosen })} />
            )}
          </div>
        )}
      </QueryView>
      <MonitorList
        query={{ ...scope, domain, asset_id }}
        actions={
          <>
            {domain && <Chip text={`Domain: ${domain}`} onClear={() => filter({ domain: null })} />}
            {asset_id !== undefined && (
              <Chip text={`Table: ${column?.table ?? asset_id}`} onClear={() => filter({ asset: null })} />
            )}
            {canCreate && (
              <Button variant="primary" onClick={() => setCreating(true)}>
                <Plus />
                New monitor
              </Button>
            )}
          </>
        }
      />
      {quality.data?.has_sources && <SchemaTimeline query={{ ...scope, asset_id }} />}
      {monitorId && <MonitorDrawer key={monitorId} id={monitorId} onClose={() => update({ monitor: null })} />}
      {isCreating && (
        <MonitorEditor
          datasetId={asset_id}
          onClose={() => setCreating(false)}
          onSaved={(id) => {
            setCreating(false);
            update({ monitor: id });
          }}
        />
      )}
    </>
  );
}

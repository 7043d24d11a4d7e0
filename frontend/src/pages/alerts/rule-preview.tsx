import { useEffect, useRef } from 'react';
import type { Writes } from '../../api/types.ts';
import { DataTable } from '../../components/data-table.tsx';
import { Facts } from '../../components/facts.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { formatNumber } from '../../support/format.ts';

export function RulePreview({ preview }: { preview: Writes['post']['/monitor/alerts/definitions/preview']['data'] }) {
  const { dagCount, alertCount, messageCount, firingNow, messages, notes } = preview;
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => void top.current?.scrollIntoView?.({ block: 'nearest' }), []);
  return (
    <div ref={top}>
      <Section title="Last week" hint="What this rule would have sent, if nobody had acknowledged">
        <div className="padded stack">
          <Facts
            facts={{
              Messages: formatNumber(messageCount),
              Alerts: formatNumber(alertCount),
              'Firing now': formatNumber(firingNow),
              'DAGs covered': formatNumber(dagCount),
            }}
          />
          <p className="muted">{notes.join(' ')}</p>
        </div>
        {messages.length > 0 && (
          <div className="alerts-scroll">
            <DataTable
              label="Messages"
              rows={messages}
              rowKey={({ at, title }) => at + title}
              columns={[
                { header: 'When', cell: (row) => <Time value={row.at} /> },
                { header: 'Message', cell: (row) => row.title },
              ]}
            />
          </div>
        )}
      </Section>
    </div>
  );
}

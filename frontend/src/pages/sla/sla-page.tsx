import { Bell, Mail, Timer } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { CHART_HEIGHT, TrendChart } from '../../components/charts/trend-chart.tsx';
import { dagColumn, runDateColumn, taskColumn, timeColumn } from '../../components/columns.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { DagLink, TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Ranking } from '../../components/ranking.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { formatMinutes, formatWindow, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { DagsByMisses, missCount, noMisses } from '../common/sla-parts.tsx';

const SOURCES = { sla: 'SLA', deadline: 'Deadline', watcher: 'Watcher deadline' };

function Delivery({ sent }: { sent: boolean }) {
  return sent ? <StateBadge state="success" label="Sent" /> : <StateBadge state="queued" label="Pending" />;
}

export default function SlaPage() {
  const { windowed: query, hours } = useFilters();
  const stats = useApi('/sla/stats', { query });
  const trend = useApi('/sla/trend', { query });
  const empty = noMisses(stats.data);
  const ofMisses = stats.data && `For ${plural(stats.data.total_sla_misses, 'miss', 'misses')}`;
  return (
    <>
      <StatCards>
        <StatCard
          label="SLA misses"
          icon={Timer}
          tone="amber"
          result={stats}
          value={missCount}
          hint={`Last ${formatWindow(hours)}`}
        />
        <StatCard
          label="Notifications sent"
          icon={Bell}
          result={stats}
          value={(data) => data.notifications_sent}
          hint={ofMisses}
        />
        <StatCard label="Emails sent" icon={Mail} result={stats} value={(data) => data.emails_sent} hint={ofMisses} />
      </StatCards>
      <div className="columns">
        <Section
          title="Misses over time"
          width="wide"
          hint={trend.data && `Per ${formatMinutes(trend.data.bucket_minutes)}`}
        >
          <QueryView result={trend} height={CHART_HEIGHT}>
            {({ buckets }) =>
              buckets.some((bucket) => bucket.misses > 0) ? (
                <TrendChart
                  label="Misses over time"
                  kind="bars"
                  points={buckets}
                  time={(bucket) => bucket.start}
                  series={[{ label: 'Misses', tone: 'amber', value: (bucket) => bucket.misses }]}
                />
              ) : (
                <EmptyState {...empty} />
              )
            }
          </QueryView>
        </Section>
        <div className="stack narrow">
          <DagsByMisses result={stats} limit={10} />
          <Section title="Tasks with most SLA misses" width="narrow">
            <QueryView result={stats}>
              {(data) => (
                <Ranking
                  tone="amber"
                  empty={empty}
                  items={data.top_tasks_with_misses.map((task) => ({
                    key: `${task.dag_id} ${task.task_id}`,
                    label: (
                      <>
                        <DagLink dagId={task.dag_id} />
                        <span className="muted">/</span>
                        <TaskLink task={task} />
                      </>
                    ),
                    value: task.miss_count,
                  }))}
                />
              )}
            </QueryView>
          </Section>
        </div>
      </div>
      <ApiTable
        id="misses"
        title="Misses"
        path="/sla/misses"
        query={query}
        pageSize={100}
        rows={(data) => data.sla_misses}
        empty={empty}
        columns={[
          dagColumn,
          taskColumn,
          runDateColumn,
          timeColumn('Missed', 'timestamp'),
          { header: 'Kind', cell: (miss) => <span title={miss.description ?? undefined}>{SOURCES[miss.source]}</span> },
          { header: 'Notification', cell: (miss) => <Delivery sent={miss.notification_sent} /> },
        ]}
      />
    </>
  );
}

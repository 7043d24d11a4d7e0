import { Bell, CalendarX, Mail, Target, Timer, TriangleAlert } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Banner } from '../../components/banner.tsx';
import { CHART_HEIGHT, TrendChart } from '../../components/charts/trend-chart.tsx';
import { dagColumn, runDateColumn, taskColumn, timeColumn } from '../../components/columns.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { DagLink, TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Ranking } from '../../components/ranking.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { formatMinutes, formatPercent, formatWindow, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { DagsByMisses, missCount, noMisses } from '../common/sla-parts.tsx';
import { DeadlineList } from './deadline-list.tsx';
import { LateSections } from './late-sections.tsx';

const SOURCES = { sla: 'Airflow SLA', deadline: 'Airflow deadline', watcher: 'Watcher deadline' };
const MAX_PROBLEMS = 3;

function Delivery({ sent }: { sent: boolean }) {
  return sent ? <StateBadge state="success" label="Sent" /> : <StateBadge state="queued" label="Pending" />;
}

export default function SlaPage() {
  const { windowed: query, hours } = useFilters();
  const stats = useApi('/sla/stats', { query });
  const trend = useApi('/sla/trend', { query });
  const latest = { ...query, hours: undefined, limit: 1 };
  const deadlines = useApi('/deadlines', { query: latest });
  const missedRuns = useApi('/missed-runs', { query: latest });
  const problems = deadlines.data?.problems ?? [];
  const empty = noMisses(stats.data);
  const ofMisses = stats.data && `For ${plural(stats.data.total_sla_misses, 'miss', 'misses')}`;
  return (
    <>
      <StatCards>
        <StatCard
          label="Late or at risk"
          icon={TriangleAlert}
          tone="red"
          result={deadlines}
          value={({ by_status: counts, total_count: total }) =>
            total > 0 && counts.unknown === total ? null : counts.missed + counts.at_risk
          }
          hint={({ by_status: counts }) =>
            counts.unknown > 0 && counts.missed + counts.at_risk === 0
              ? `${counts.unknown} unknown`
              : `${counts.missed} missed, ${counts.at_risk} at risk`
          }
        />
        <StatCard
          label="DAGs missing runs"
          icon={CalendarX}
          tone="amber"
          result={missedRuns}
          value={(data) => (data.is_known ? data.total_count : null)}
          hint="Right now"
        />
        <StatCard
          label="Deadline hit rate"
          icon={Target}
          result={deadlines}
          value={(data) => data.hit_rate.rate}
          format={formatPercent}
          hint={(data) => `Last ${formatWindow(data.period_hours)}`}
        />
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
      {problems.length > 0 && (
        <Banner tone="amber" title={`${plural(problems.length, 'deadline')} not in force.`}>
          {problems
            .slice(0, MAX_PROBLEMS)
            .map(({ summary }) => summary)
            .join(' ')}
        </Banner>
      )}
      <LateSections />
      <DeadlineList canAdd={deadlines.data?.can_add ?? false} />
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
          {
            header: 'Source',
            cell: (miss) => (
              <>
                {SOURCES[miss.source]} <span className="muted">{miss.description}</span>
              </>
            ),
          },
          {
            header: "Airflow's notification",
            cell: (miss) => miss.source !== 'watcher' && <Delivery sent={miss.notification_sent} />,
          },
        ]}
      />
    </>
  );
}

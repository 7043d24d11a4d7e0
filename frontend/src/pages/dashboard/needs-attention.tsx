import { ChevronRight } from 'lucide-react';
import { Link } from 'react-router';
import { useApi } from '../../api/use-api.ts';
import { useFreshness } from '../../api/use-freshness.ts';
import { Banner } from '../../components/banner.tsx';
import { lookOf } from '../../components/state-badge.tsx';
import { plural } from '../../support/format.ts';
import { useFilters, usePlace } from '../../support/use-filters.ts';
import { toneStyle } from '../../theme/tone.ts';
import { COMPONENT_NAMES } from '../common/component-names.ts';

interface Problem {
  severity: 'critical' | 'warning';
  text: string;
  names?: string;
  to: string;
}

function counted(
  severity: Problem['severity'],
  to: string,
  count: number | undefined,
  one: string,
  many: string,
  first?: string,
): Problem[] {
  return count
    ? [
        {
          severity,
          to,
          text: plural(count, one, many),
          names: first && (count > 1 ? `${first} and ${count - 1} more` : first),
        },
      ]
    : [];
}

/** What is wrong right now, worst first. */
export function NeedsAttention() {
  const { scope } = useFilters();
  const place = usePlace();
  const isOutage = useFreshness().error !== null;
  const components = useApi('/components');
  const overview = useApi('/overview', { query: scope });
  const failing = useApi('/dags', { query: { ...scope, state: 'failed', limit: 1 } });
  const stale = useApi('/scheduling/stale-dags', { query: { ...scope, limit: 1 }, poll: 'slow' });
  const pools = useApi('/scheduling/pools');

  const down = components.data?.components.filter((component) => component.status === 'unhealthy') ?? [];
  const fullPools = pools.data?.pools.filter((pool) => pool.is_saturated);
  const problems: Problem[] = [
    ...down.map(
      ({ name }): Problem => ({ severity: 'critical', to: '/health', text: `${COMPONENT_NAMES[name]} is down` }),
    ),
    ...counted(
      'critical',
      '/health',
      failing.data?.total_count,
      'DAG is failing',
      'DAGs are failing',
      failing.data?.dags[0]?.dag_id,
    ),
    ...counted('critical', '/dag-health', overview.data?.import_errors, 'file does not import', 'files do not import'),
    ...counted('critical', '/tasks', overview.data?.zombie_count, 'zombie task', 'zombie tasks'),
    ...counted(
      'warning',
      '/scheduling',
      stale.data?.total_count,
      'DAG is overdue',
      'DAGs are overdue',
      stale.data?.stale_dags[0]?.dag_id,
    ),
    ...counted(
      'warning',
      '/tasks',
      overview.data?.long_running_tasks,
      'task is running long',
      'tasks are running long',
    ),
    ...counted(
      'warning',
      '/scheduling',
      fullPools?.length,
      'pool is full',
      'pools are full',
      fullPools?.[0]?.pool_name,
    ),
  ];
  const error = [components, overview, failing, stale, pools].find((result) => result.error)?.error;

  if (problems.length === 0) {
    return error && !isOutage ? (
      <Banner tone="amber" title="Could not check what needs attention.">
        {error.message}
      </Banner>
    ) : null;
  }
  return (
    <ul className="attention" aria-label="Needs attention">
      {problems.map(({ severity, text, names, to }) => {
        const [tone, Icon] = lookOf(severity);
        return (
          <li key={text} style={toneStyle(tone)}>
            <Link to={place(to)}>
              <Icon />
              <span>
                <strong>{text}</strong> {names}
              </span>
              <ChevronRight />
            </Link>
          </li>
        );
      })}
    </ul>
  );
}

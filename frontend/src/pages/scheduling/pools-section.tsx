import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { Meter } from '../../components/meter.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { formatNumber, formatPercent } from '../../support/format.ts';

const SHOWN_AT_FIRST = 6;

function PoolBar({ pool }: { pool: Data<'/scheduling/pools'>['pools'][number] }) {
  const usage = pool.utilization_percent;
  const tone = usage >= 90 ? 'red' : usage >= 60 ? 'amber' : 'brand';
  const slots = pool.slots < 0 ? 'unlimited' : formatNumber(pool.slots);
  return (
    <li>
      <span className="row">
        <span className="id" title={pool.description ?? pool.pool_name}>
          {pool.pool_name}
        </span>
        {pool.is_saturated && <StateBadge state="critical" label="Full" />}
      </span>
      <span className="muted">
        {formatNumber(pool.running)} / {slots} running · {formatNumber(pool.queued)} queued
      </span>
      <Meter
        label={`${pool.pool_name}: ${formatPercent(usage)} in use`}
        max={pool.slots}
        parts={[
          { value: pool.running, tone },
          { value: pool.queued, tone, striped: true },
        ]}
      />
    </li>
  );
}

export function PoolsSection() {
  const result = useApi('/scheduling/pools');
  const [showsAll, setShowsAll] = useState(false);
  const count = result.data?.count ?? 0;
  const toggle = count > SHOWN_AT_FIRST && (
    <Button onClick={() => setShowsAll(!showsAll)}>{showsAll ? 'Show the fullest' : 'Show all'}</Button>
  );
  return (
    <Section
      title="Pools"
      hint="Shared by all teams, so filters do not apply"
      count={count}
      actions={toggle}
      width="narrow"
    >
      <QueryView result={result}>
        {({ pools }) => (
          <ul className="ranking pools padded">
            {pools.slice(0, showsAll ? undefined : SHOWN_AT_FIRST).map((pool) => (
              <PoolBar key={pool.pool_name} pool={pool} />
            ))}
          </ul>
        )}
      </QueryView>
    </Section>
  );
}

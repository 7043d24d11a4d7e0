import { useState } from 'react';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { formatNumber } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { FindingItem, FindingLink, Related } from '../diagnosis/finding-list.tsx';

const [SHORT_LIST, LONG_LIST] = [5, 100];

/** What is wrong right now: one entry for each cause, the worst first. */
export function NeedsAttention() {
  const [limit, setLimit] = useState(SHORT_LIST);
  const result = useApi('/attention', { query: { ...useFilters().scope, limit } });
  const total = result.data?.total_count ?? 0;
  const toggle = total > SHORT_LIST && (
    <Button onClick={() => setLimit(limit === SHORT_LIST ? LONG_LIST : SHORT_LIST)}>
      {limit === SHORT_LIST ? `Show ${formatNumber(Math.min(total, LONG_LIST) - SHORT_LIST)} more` : 'Show fewer'}
    </Button>
  );
  return (
    // The wrapper keeps it at the top of the page when it is empty, too.
    <div className="attention">
      <Section title="Needs attention now" count={total} actions={toggle}>
        <QueryView result={result}>
          {({ items, is_complete }) =>
            items.length === 0 ? (
              <EmptyState
                kind={is_complete ? 'healthy' : 'nothing'}
                title={is_complete ? 'Nothing is failing, late or stuck' : 'Not everything could be checked'}
              />
            ) : (
              <ul>
                {items.map(({ effects, effect_count, ...finding }) => (
                  <FindingItem key={finding.key} finding={finding}>
                    {effect_count > 0 && (
                      <Related label="As a result">
                        {effects.map((effect) => (
                          <FindingLink key={effect.key} finding={effect} />
                        ))}
                        {effect_count > effects.length && (
                          <span className="muted">And {formatNumber(effect_count - effects.length)} more</span>
                        )}
                      </Related>
                    )}
                  </FindingItem>
                ))}
              </ul>
            )
          }
        </QueryView>
      </Section>
    </div>
  );
}

import { useApi } from '../../api/use-api.ts';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { Time } from '../../components/time.tsx';
import { COMPONENT_NAMES } from '../common/component-names.ts';

export function ComponentsSection() {
  const result = useApi('/components');
  return (
    <Section title="Airflow components">
      <QueryView result={result} height={48}>
        {({ components }) => (
          <ul className="components">
            {components.map(({ name, status, detail, last_heartbeat }) => (
              <li key={name}>
                <div className="row">
                  <h3>{COMPONENT_NAMES[name]}</h3>
                  <StateBadge state={result.error ? 'unknown' : status} />
                </div>
                <p className="muted">
                  {detail}
                  {last_heartbeat && (
                    <>
                      {' '}
                      · <Time value={last_heartbeat} relative />
                    </>
                  )}
                </p>
              </li>
            ))}
          </ul>
        )}
      </QueryView>
    </Section>
  );
}

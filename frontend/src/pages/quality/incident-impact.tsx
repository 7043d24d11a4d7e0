import type { Data } from '../../api/types.ts';
import { PageLink } from '../../components/links.tsx';
import { Section } from '../../components/section.tsx';
import { Downstream } from './parts.tsx';
import { listOfNames } from './words.ts';

type Impact = NonNullable<Data<'/monitor/incidents/{incident_id}'>['dataImpact']>;

/** For an incident's drawer: where the bad data flows. */
export function IncidentImpact({ impact: { tables, downstream } }: { impact: Impact }) {
  const [first] = tables;
  return (
    <Section
      title="Downstream"
      hint={`Fed by ${listOfNames(tables.flatMap(({ name, columns }) => (columns.length > 0 ? columns.map((column) => `${name}.${column}`) : name)))}`}
      actions={
        first && (
          <PageLink to="/quality" params={{ asset: String(first.dataset_id) }}>
            Monitors
          </PageLink>
        )
      }
    >
      <div className="padded">
        <Downstream downstream={downstream} />
      </div>
    </Section>
  );
}

import { ArrowLeftToLine, ArrowRightFromLine } from 'lucide-react';
import { Fragment } from 'react';
import type { Data } from '../../api/types.ts';
import { Badge } from '../../components/badge.tsx';
import { Facts } from '../../components/facts.tsx';
import { DagLink, RunLink } from '../../components/links.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { Time } from '../../components/time.tsx';
import { formatNumber, plural, UNKNOWN } from '../../support/format.ts';
import { describeDag, TYPES, toneOfQuality } from './lineage-model.ts';

export type Details = Data<'/lineage/node'>;

/** A long one wraps after a slash. */
function FullName({ name }: { name: string }) {
  const parts = [...name.matchAll(/[^/#]*[/#]*/g)].map(({ 0: text, index }) => (
    <Fragment key={index}>
      {text}
      <wbr />
    </Fragment>
  ));
  return <code>{parts}</code>;
}

function Score({ score }: { score: number | null }) {
  if (score === null) return <span className="muted">Not checked</span>;
  return <Badge tone={toneOfQuality(score)}>{formatNumber(score)}</Badge>;
}

function LastUpdate({ update }: { update: Details['last_update'] }) {
  const time = <Time value={update?.at} relative />;
  if (!update?.dag_id) return time;
  return (
    <RunLink run={{ dag_id: update.dag_id, run_id: update.run_id }} bare>
      {time}
    </RunLink>
  );
}

function Reach({ node, direction }: { node: Details; direction: 'upstream' | 'downstream' }) {
  const { pipelines, tables, columns } = node[direction];
  const Icon = direction === 'upstream' ? ArrowLeftToLine : ArrowRightFromLine;
  const parts = [plural(pipelines, 'pipeline'), plural(tables, 'table'), columns > 0 && plural(columns, 'column')];
  return (
    <li>
      <span className="muted">
        <Icon /> {direction === 'upstream' ? 'Upstream' : 'Downstream'}
      </span>
      <strong>{formatNumber(pipelines + tables + columns)}</strong>
      <small className="muted">{parts.flatMap((part) => (part ? part.replace(' ', '\u00a0') : [])).join(', ')}</small>
    </li>
  );
}

export function NodeFacts({ node }: { node: Details }) {
  const { state, detail } = describeDag(node);
  const isPartOfDag = node.type !== 'column' && node.within !== null;
  return (
    <>
      {node.type === 'dag' && !node.is_missing ? <DagLink dagId={node.name} /> : <FullName name={node.name} />}
      {node.description && <p>{node.description}</p>}
      {node.is_read_only && (
        <p className="muted">Your DAGs only read this, so its owner, checks and sources are not shown.</p>
      )}
      {node.is_missing && node.type === 'column' && <StateBadge state="failed" label="No longer in its table" />}
      <Facts
        facts={{
          Type: node.data_type ? `${TYPES[node.type].name}, ${node.data_type}` : TYPES[node.type].name,
          Owner: node.owners.join(', ') || UNKNOWN,
          'Quality score': node.is_read_only ? UNKNOWN : <Score score={node.quality} />,
          'Last update': <LastUpdate update={node.last_update} />,
          ...(node.type === 'dag' && {
            'Latest run': (
              <RunLink run={{ dag_id: node.name, run_id: node.last_run_id }} bare>
                <StateBadge state={state} label={detail} />
              </RunLink>
            ),
          }),
          ...(isPartOfDag && { DAG: <DagLink dagId={node.within ?? ''} /> }),
        }}
      />
      {node.tags.length > 0 && (
        <ul className="row" aria-label="Tags">
          {node.tags.map((tag) => (
            <li key={tag}>
              <Badge>{tag}</Badge>
            </li>
          ))}
        </ul>
      )}
      <ul className="reach">
        <Reach node={node} direction="upstream" />
        <Reach node={node} direction="downstream" />
      </ul>
    </>
  );
}

export function ColumnList({ columns }: Pick<Details, 'columns'>) {
  return (
    <details className="column-list">
      <summary>{plural(columns.length, 'column')}</summary>
      <ul>
        {columns.map(({ name, data_type, quality }) => (
          <li key={name}>
            <span>{name}</span>
            {quality !== null && <Score score={quality} />}
            <span className="muted">{data_type}</span>
          </li>
        ))}
      </ul>
    </details>
  );
}

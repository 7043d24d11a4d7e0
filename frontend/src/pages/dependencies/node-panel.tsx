import { X } from 'lucide-react';
import { useEffect, useId, useRef } from 'react';
import { useApi } from '../../api/use-api.ts';
import { Button, IconButton } from '../../components/button.tsx';
import { PageLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { DagDrawer } from './dag-drawer.tsx';
import { ImpactList } from './impact-list.tsx';
import { type NamedNode, titleOf } from './lineage-model.ts';
import { ColumnList, type Details, NodeFacts } from './node-facts.tsx';
import type { Explorer } from './use-explorer.ts';

function NodeActions({ node, explorer }: { node: Details; explorer: Explorer }) {
  const isDag = node.type === 'dag' && !node.is_missing;
  return (
    <div className="row">
      <Button onClick={() => explorer.open(node)}>Show only its links</Button>
      {isDag && <Button onClick={() => explorer.setShowsTasks(true)}>Tasks</Button>}
      {isDag && (
        <PageLink to="/failures" params={{ dag_id: node.name }}>
          Its failures
        </PageLink>
      )}
      {node.asset_id !== null && (
        <PageLink to="/quality" params={{ asset: String(node.asset_id) }}>
          Its monitors
        </PageLink>
      )}
      {isDag && explorer.showsTasks && (
        <DagDrawer dagId={node.name} runId={node.last_run_id} onClose={() => explorer.setShowsTasks(false)} />
      )}
    </div>
  );
}

interface NodePanelProps {
  id: string;
  shown: NamedNode[];
  explorer: Explorer;
}

function NodeDetails({ id, shown, explorer, titleId, onClose }: NodePanelProps & { titleId: string; onClose(): void }) {
  const result = useApi('/lineage/node', { query: { node: id }, poll: 'slow' });
  const known = shown.find((node) => node.id === id) ?? result.data;
  const choose = (node: NamedNode) =>
    shown.some((one) => one.id === node.id) ? explorer.select(node.id) : explorer.open(node);
  return (
    <>
      <header>
        <h3 id={titleId}>{known ? titleOf(known) : 'Details'}</h3>
        <IconButton icon={X} label="Close" onClick={onClose} />
      </header>
      <QueryView result={result} height={240}>
        {(node) => (
          <div className="stack">
            <NodeFacts node={node} />
            <NodeActions node={node} explorer={explorer} />
            {node.columns.length > 0 && <ColumnList columns={node.columns} />}
          </div>
        )}
      </QueryView>
      {!result.error && <ImpactList id={id} onChoose={choose} />}
    </>
  );
}

/** Beside the graph and not over it, so the lit path stays in view. It takes the focus, and gives it back on closing. */
export function NodePanel(props: NodePanelProps) {
  const titleId = useId();
  const panel = useRef<HTMLDivElement>(null);
  const opener = useRef<Element | null>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: each newly selected node brings the focus here
  useEffect(() => {
    if (!panel.current) return;
    const { activeElement } = panel.current.getRootNode() as ShadowRoot;
    if (activeElement && !panel.current.contains(activeElement)) opener.current = activeElement;
    panel.current.focus({ preventScroll: true });
    panel.current.scrollTop = 0;
    panel.current.scrollIntoView?.({ block: 'nearest' });
  }, [props.id]);
  function close() {
    (opener.current as HTMLElement | null)?.focus({ preventScroll: true });
    props.explorer.select(null);
  }

  return (
    <div
      ref={panel}
      className="node-panel"
      role="dialog"
      aria-labelledby={titleId}
      tabIndex={-1}
      onKeyDown={(event) => event.key === 'Escape' && close()}
    >
      <NodeDetails key={props.id} {...props} titleId={titleId} onClose={close} />
    </div>
  );
}

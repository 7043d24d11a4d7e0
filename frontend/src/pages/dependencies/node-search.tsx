import { type KeyboardEvent, useId, useState } from 'react';
import { useApi } from '../../api/use-api.ts';
import { SearchBox } from '../../components/search-box.tsx';
import { useFilters } from '../../support/use-filters.ts';
import type { LineageNode } from './lineage-model.ts';
import { NodeLabel } from './node-label.tsx';
import type { Explorer } from './use-explorer.ts';

const SUGGESTIONS = 8;

/** The graph may be cut short, so the server is asked, about every level at once. */
export function NodeSearch({ explorer }: { explorer: Explorer }) {
  const { search, level } = explorer;
  const listId = useId();
  const [hasFocus, setHasFocus] = useState(false);
  const [cursor, setCursor] = useState({ search, index: 0 });
  const query = { ...useFilters().scope, search, level, limit: SUGGESTIONS };
  const { data, error, isChanging } = useApi('/lineage/search', { query, poll: 'never', enabled: search !== '' });
  const isOpen = hasFocus && search !== '';
  const nodes = isOpen ? (data?.nodes ?? []) : [];
  const active = cursor.search === search ? cursor.index : 0;
  const choose = (node: LineageNode) => explorer.open(node, { isCentred: true });

  function onKeyDown(event: KeyboardEvent<HTMLInputElement>) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const isCurrent = event.currentTarget.value === search && !isChanging;
    if (step && nodes.length > 0) setCursor({ search, index: (active + step + nodes.length) % nodes.length });
    else if (event.key === 'Enter' && isCurrent && nodes[active]) choose(nodes[active]);
    else if (event.key === 'Escape' && search) explorer.setSearch('');
    else return;
    event.preventDefault();
  }

  return (
    <div className="node-search">
      <SearchBox
        label="Search the graph"
        placeholder="DAG, table or column"
        value={search}
        onChange={explorer.setSearch}
        role="combobox"
        autoComplete="off"
        aria-autocomplete="list"
        aria-expanded={isOpen}
        aria-controls={listId}
        aria-activedescendant={nodes[active] && `${listId}-${active}`}
        onKeyDown={onKeyDown}
        onFocus={() => setHasFocus(true)}
        onBlur={() => setHasFocus(false)}
      />
      <div id={listId} role="listbox" aria-label="Matches" className="card" hidden={!isOpen}>
        {nodes.map((node, index) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the keyboard chooses from the box, which keeps the focus
          <div
            key={node.id}
            id={`${listId}-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => choose(node)}
          >
            <NodeLabel node={node} />
          </div>
        ))}
        {isOpen && nodes.length === 0 && (
          <p className="muted">{error?.message ?? (data && !isChanging ? 'Nothing has that name' : 'Searching…')}</p>
        )}
      </div>
    </div>
  );
}

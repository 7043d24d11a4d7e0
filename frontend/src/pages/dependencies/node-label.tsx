import { type NamedNode, TYPES } from './lineage-model.ts';

/** One line of a list: the type's icon, the name, and the table or DAG that it is part of. */
export function NodeLabel({ node }: { node: NamedNode }) {
  const { name, icon: Icon } = TYPES[node.type];
  return (
    <span className="node-label" title={node.name}>
      <Icon />
      <span>{node.label}</span> <span className="muted">{node.within ?? name}</span>
    </span>
  );
}

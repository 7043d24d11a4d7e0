// How deadlines, pipelines and policies in watcher.yaml say which DAGs they are for.
import picomatch from 'picomatch';
import { z } from 'zod';

export interface DagChoice {
  dag?: string;
  tag?: string;
}

export const choiceFields = {
  dag: z.string().min(1).optional().describe('A DAG id, or a glob such as `sales_*`'),
  tag: z.string().min(1).optional().describe('Only DAGs with this tag'),
};

export const choosesDags = ({ dag, tag }: DagChoice): boolean => dag !== undefined || tag !== undefined;

export const CHOOSE_DAGS = 'give a dag or a tag; dag: "*" means every DAG';

export function compileChoice({ dag: pattern, tag }: DagChoice): (dag: { dagId: string; tags: string[] }) => boolean {
  const isMatch = pattern === undefined ? () => true : picomatch(pattern, { dot: true });
  return (dag) => isMatch(dag.dagId) && (tag === undefined || dag.tags.includes(tag));
}

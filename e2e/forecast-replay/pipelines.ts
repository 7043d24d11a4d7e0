// Generated daily pipelines: a DAG with a deadline, and for some an upstream DAG.
import { randomLcg, randomLogNormal, randomUniform } from 'd3-random';
import type { DagStructure } from '../../bridge/src/airflow/serialized-dag/dag-structure.ts';
import type { DagLink } from '../../bridge/src/features/dependencies/dag-links.ts';
import { MINUTE } from '../../bridge/src/support/time.ts';

export const SENSOR = 'wait_for_upstream';
const DATASET = 'generated://table';
const DAILY: DagStructure['schedule'] = { kind: 'cron', expressions: ['0 0 * * *'], timeZone: 'UTC' };

export function createDice(seed: number) {
  const source = randomLcg(seed);
  return {
    chance: (share: number): boolean => source() < share,
    between: (low: number, high: number): number => randomUniform.source(source)(low, high)(),
    /** A factor around 1. */
    noise: (sigma: number): number => randomLogNormal.source(source)(0, sigma)(),
    pick: <T>(items: readonly T[]): T => items[Math.floor(source() * items.length)] as T,
  };
}

export type Dice = ReturnType<typeof createDice>;

export interface GeneratedDag {
  dagId: string;
  structure: DagStructure;
  /** Each task's true median duration, in the order in which they can run. */
  durations: Map<string, number>;
  sigma: number;
  mondayFactor: number;
  growthPerDay: number;
}

export interface Pipeline {
  dag: GeneratedDag;
  upstream?: { dag: GeneratedDag; link: DagLink };
  /** The deadline leaves this much more time than a quiet run needs on its slowest weekday. */
  slackFactor: number;
}

function generateDag(dagId: string, dice: Dice): GeneratedDag {
  const depth = Math.floor(dice.between(3, 7));
  const layers = Array.from({ length: depth }, (_, layer) => {
    const width = layer === 0 || layer === depth - 1 ? 1 : dice.pick([1, 1, 2, 3]);
    return Array.from({ length: width }, (_, index) => `task_${layer}_${index}`);
  });
  const tasks = layers.flatMap((ids, layer) =>
    ids.map((taskId) => ({ taskId, operator: 'Generated', downstream: layers[layer + 1] ?? [] })),
  );
  return {
    dagId,
    structure: { tasks, links: [], produces: [], consumes: [], schedule: DAILY },
    durations: new Map(tasks.map(({ taskId }) => [taskId, 12 * MINUTE * dice.noise(0.7)])),
    sigma: dice.between(0.05, 0.25),
    mondayFactor: dice.chance(1 / 3) ? dice.between(1.3, 1.8) : 1,
    growthPerDay: dice.chance(1 / 5) ? 0.002 : 0,
  };
}

/** A third stand alone, a third wait with a sensor, and a third are started by a dataset. */
export function generatePipeline(index: number, dice: Dice): Pipeline {
  const dag = generateDag(`pipeline_${index}`, dice);
  const slackFactor = dice.between(1.25, 1.8);
  if (index % 3 === 0) return { dag, slackFactor };

  const upstream = generateDag(`upstream_${index}`, dice);
  const ends = {
    upstreamDagId: upstream.dagId,
    upstreamTaskId: upstream.structure.tasks.at(-1)?.taskId ?? null,
    downstreamDagId: dag.dagId,
  };
  if (index % 3 === 1) {
    const downstream = dag.structure.tasks.slice(0, 1).map(({ taskId }) => taskId);
    dag.structure.tasks.unshift({ taskId: SENSOR, operator: 'ExternalTaskSensor', isSensor: true, downstream });
    return {
      dag,
      slackFactor,
      upstream: { dag: upstream, link: { ...ends, kind: 'sensor', downstreamTaskId: SENSOR } },
    };
  }
  dag.structure.consumes = [DATASET];
  dag.structure.schedule = { kind: 'dataset', timeZone: 'UTC' };
  const link: DagLink = { ...ends, kind: 'dataset', downstreamTaskId: null, dataset: DATASET };
  return { dag, slackFactor, upstream: { dag: upstream, link } };
}

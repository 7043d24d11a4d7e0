import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import { notFound } from '../../support/errors.ts';
import { round } from '../../support/numbers.ts';
import { type Instant, SECOND } from '../../support/time.ts';
import type { AlertsFeature } from '../alerts/alerts.feature.ts';
import type { Services } from '../common/services.ts';
import type { CostsFeature } from '../costs/costs.feature.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';
import type { Metadata } from './metadata.ts';
import { parseRunId } from './run-id.ts';

export interface PipelinesUses {
  forecasts: ForecastsFeature;
  deadlines: DeadlinesFeature;
  diagnosis: DiagnosisFeature;
  alerts: AlertsFeature;
  costs: CostsFeature;
}

export interface PipelinesContext extends Services, PipelinesUses {
  metadataOf(dag: Dag): Metadata;
}

/** Not shared between callers, because findings change after the data that they follow from. */
export const READ = { method: 'get', permission: 'read' } as const;

/** Another team's pipeline gets the same answer as one that does not exist. */
export function requirePipeline({ snapshot }: Services, scope: Scope, id: string): Dag {
  const dag = scope.has(id) ? snapshot.dags.get(id) : undefined;
  if (!dag) throw notFound('There is no such pipeline');
  return dag;
}

export async function requireRun({ store }: Services, scope: Scope, id: string): Promise<RunRow> {
  const key = parseRunId(id);
  const row: RunRow | undefined =
    key && scope.has(key.dagId) ? await whereRunIn(store.reader('runs'), [key]).first() : undefined;
  if (!row) throw notFound('There is no such run');
  return row;
}

export const secondsBetween = (from: Instant | null | undefined, to: Instant | null | undefined): number | null =>
  typeof from === 'number' && typeof to === 'number' ? round(Math.max(0, to - from) / SECOND) : null;

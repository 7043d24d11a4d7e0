import type { ComponentName } from '../../airflow/model.ts';
import { Scope } from '../../auth/scope.ts';
import { DAY, formatInstant, type Instant, SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { Component } from './health.schemas.ts';

const PROCESSES: ComponentName[] = ['scheduler', 'triggerer', 'dag_processor'];

/** An optional process that has been silent this long, with no work waiting on it, is taken as retired. */
const RETIRED_AFTER_MS = DAY;

export const hasDeferredTasks = ({ snapshot }: Services): boolean =>
  [...snapshot.activeTasks.values()].some((task) => task.state === 'deferred');

function isNeeded(services: Services, name: ComponentName): boolean {
  const { snapshot, sync } = services;
  if (name === 'triggerer') return hasDeferredTasks(services);
  if (name === 'dag_processor') return sync.progress.airflowMajor === 3 && snapshot.heartbeats.has(name);
  return true;
}

/** Judged as of the last read, so that our own delay never counts against Airflow. */
function judgeProcess(services: Services, name: ComponentName, readAt: Instant): Pick<Component, 'status' | 'detail'> {
  const heartbeat = services.snapshot.heartbeats.get(name);
  const silentMs = readAt - (heartbeat?.at ?? -Infinity);
  if (heartbeat?.isRunning && silentMs <= services.config.sync.heartbeatTimeoutSeconds * SECOND) {
    return { status: 'healthy', detail: 'Heartbeating' };
  }
  if (silentMs > RETIRED_AFTER_MS && !isNeeded(services, name)) {
    return { status: 'not_used', detail: 'This installation does not run one' };
  }
  if (!heartbeat) return { status: 'unhealthy', detail: 'It has never sent a heartbeat' };
  return { status: 'unhealthy', detail: heartbeat.isRunning ? 'Its heartbeat has stopped' : 'It has shut down' };
}

export function judgeByHeartbeat(services: Services, now: Instant): Component[] {
  const { syncedAt, isStale, problem } = services.sync.freshness(now);
  const isStarting = syncedAt === null && !services.sync.hasFailed;
  const database: Component = {
    name: 'metadata_db',
    status: isStarting ? 'unknown' : isStale ? 'unhealthy' : 'healthy',
    last_heartbeat: formatInstant(syncedAt),
    detail: problem ?? 'Answering',
  };
  const processes = PROCESSES.map(
    (name): Component => ({
      name,
      last_heartbeat: formatInstant(services.snapshot.heartbeats.get(name)?.at ?? null),
      ...(isStale || syncedAt === null
        ? { status: 'unknown', detail: "Unknown until Airflow's database can be read" }
        : judgeProcess(services, name, syncedAt)),
    }),
  );
  return [database, ...processes];
}

/** The installation's own parts, by heartbeat and by progress. They belong to no team, so this takes no scope. */
export function getComponents(services: Services, now: Instant): Component[] {
  return judgeByHeartbeat(services, now).map((component) => {
    const stall =
      component.status === 'healthy' && services.findings.find(Scope.all, `component_stalled ${component.name}`);
    return stall ? { ...component, status: 'unhealthy', detail: String(stall.facts?.detail) } : component;
  });
}

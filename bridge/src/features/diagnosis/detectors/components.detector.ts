import type { Instant } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import type { Services } from '../../common/services.ts';
import { hasDeferredTasks, judgeByHeartbeat } from '../../health/components.rules.ts';
import type { Component } from '../../health/health.schemas.ts';

const SUBJECTS: Record<Component['name'], string> = {
  metadata_db: 'Watcher has no current data from Airflow',
  scheduler: 'The scheduler is down, so nothing new will start',
  triggerer: 'The triggerer is down, so deferred tasks will not resume',
  dag_processor: 'The DAG processor is down, so changes to DAGs are not picked up',
};

function componentDown({ name, detail, last_heartbeat }: Component, since: Instant): Finding {
  return {
    key: `component_down ${name}`,
    kind: 'component_down',
    severity: name === 'dag_processor' ? 'warning' : 'critical',
    dagId: null,
    audience: 'everyone',
    since: last_heartbeat === null ? since : Date.parse(last_heartbeat),
    summary: `${SUBJECTS[name]}. ${detail.replace(/\.$/, '')}.`,
    facts: { component: name, last_heartbeat },
  };
}

/** Two detectors, so that what was known of the processes stands while the database is away. */
export function createComponentDetectors(services: Services): Detector[] {
  const downSince = new Map<string, Instant>();

  function findDown(now: Instant, concerns: (name: Component['name']) => boolean): Finding[] {
    return judgeByHeartbeat(services, now).flatMap((component) => {
      const { name, status } = component;
      if (status === 'healthy') downSince.delete(name);
      if (status !== 'unhealthy' || !concerns(name)) return [];
      const since = downSince.get(name) ?? now;
      downSince.set(name, since);
      return [componentDown(component, since)];
    });
  }

  return [
    {
      name: "Airflow's database",
      worksWhenStale: true,
      detect: (now) => findDown(now, (name) => name === 'metadata_db'),
    },
    {
      name: "Airflow's processes",
      detect: (now) =>
        findDown(now, (name) => (name === 'triggerer' ? hasDeferredTasks(services) : name !== 'metadata_db')),
    },
  ];
}

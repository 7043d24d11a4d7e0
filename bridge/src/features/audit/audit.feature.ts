import { DAY } from '../../support/time.ts';
import { everyHour } from '../common/every-hour.ts';
import type { FinishedRequest, Services } from '../common/services.ts';
import { createAuditRoutes } from './audit.routes.ts';
import type { NewAuditEvent } from './audit.schemas.ts';
import { pruneEvents } from './audit.store.ts';
import { AuditTrail } from './audit-trail.ts';
import { eventOf } from './request-events.ts';

/** Airflow's listeners send these for each attempt of each task, which would bury everything else. */
const isListenerReport = ({ route, status }: FinishedRequest): boolean => route.permission === 'ingest' && status < 400;

export function createAuditFeature(services: Services) {
  const { config, store, findings, requests } = services;
  const trail = new AuditTrail(services);

  requests.on('finished', (request) => {
    if (request.route.method !== 'get' && !isListenerReport(request)) trail.record(eventOf(request));
  });

  findings.onEvaluated('the audit trail', () => void trail.flush());
  everyHour(services, 'old audit events', (now) => pruneEvents(store, now - config.pipelines.auditRetentionDays * DAY));

  return {
    routes: createAuditRoutes(store, trail),
    stop: () => trail.flush(),
    /** For what happens outside a request. Secrets are removed from `parameters` and `changes`. */
    record: (event: NewAuditEvent) => trail.record(event),
  };
}

export type AuditFeature = ReturnType<typeof createAuditFeature>;

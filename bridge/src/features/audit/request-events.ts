// What a finished request means for the trail. It follows from the route's path, so a new route needs nothing here.
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Route } from '../common/route.ts';
import type { FinishedRequest } from '../common/services.ts';
import { parseRunId } from '../pipelines/run-id.ts';
import type { AuditEvent, NewAuditEvent } from './audit.schemas.ts';

const VERBS = { get: 'read', post: 'create', put: 'update', delete: 'delete' };

const actionResult = z.object({
  id: z.string().nullable(),
  status: z.string(),
  repeated: z.boolean(),
  changes: z.array(z.unknown()),
});

export function roleOf(caller: Caller | null): AuditEvent['role'] {
  if (!caller || caller.kind === 'anonymous') return 'anonymous';
  if (!caller.isAdmin) return caller.kind;
  return caller.kind === 'key' ? 'admin_key' : 'admin';
}

/** The resource is the last plural in the path, and the verb is what follows it. */
function nameOf({ path, method }: Route): { type: string; verb: string; idName?: string } {
  const segments = path.split('/').filter((segment) => !['', 'monitor', 'actions'].includes(segment));
  const position = Math.max(
    0,
    segments.findLastIndex((segment) => segment.endsWith('s') && segment !== 'notes'),
  );
  const rest = segments.slice(position + 1);
  return {
    type: (segments[position] ?? '').replace(/ies$/, 'y').replace(/s$/, ''),
    verb: rest.filter((segment) => !segment.startsWith('{')).join('_') || VERBS[method],
    idName: rest.find((segment) => segment.startsWith('{'))?.slice(1, -1),
  };
}

function textIn(holder: unknown, ...names: string[]): string | undefined {
  const fields = typeof holder === 'object' && holder !== null ? (holder as Record<string, unknown>) : {};
  return names.map((name) => fields[name]).find((value) => typeof value === 'string');
}

function outcomeOf({ status, result }: FinishedRequest): Pick<NewAuditEvent, 'status' | 'changes'> {
  // With a result, the change was made even if the caller left or was told that the time was up.
  if (result === undefined) return { status: status < 400 ? 'succeeded' : status < 499 ? 'refused' : 'failed' };
  const action = actionResult.safeParse(result).data;
  if (!action) return { status: 'succeeded', changes: result };
  if (action.repeated) return { status: 'repeated', changes: { action_id: action.id } };
  if (action.status === 'pending') return { status: 'accepted', changes: { action_id: action.id } };
  return { status: action.status === 'dry_run' ? 'dry_run' : 'succeeded', changes: action.changes };
}

export function eventOf(request: FinishedRequest): NewAuditEvent {
  const { route, caller, params, query, body, result } = request;
  const { type, verb, idName } = nameOf(route);
  const fields = typeof body === 'object' && !Array.isArray(body) ? body : { body };
  return {
    request_id: request.requestId,
    actor: caller?.name ?? 'anonymous',
    role: roleOf(caller),
    action: `${type}.${verb}`,
    method: route.method.toUpperCase(),
    path: request.path,
    resource_type: type,
    resource_id: (idName ? textIn(params, idName) : textIn(result, 'id')) ?? null,
    pipeline_id:
      parseRunId(textIn(params, 'run_id') ?? '')?.dagId ??
      [params, body, result].map((part) => textIn(part, 'pipeline_id', 'pipelineId', 'dag_id', 'dagId')).find(Boolean),
    parameters: { ...(query as object | undefined), ...fields },
    http_status: request.status,
    duration_ms: request.durationMs,
    remote_address: request.remoteAddress,
    ...outcomeOf(request),
  };
}

import { Ban, Check, Eye, Hourglass, type LucideIcon, Repeat, X } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import { Badge } from '../../components/badge.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { Facts } from '../../components/facts.tsx';
import { Time } from '../../components/time.tsx';
import { formatNumber, sentenceCase, UNKNOWN } from '../../support/format.ts';
import type { Tone } from '../../theme/tokens.ts';

export type AuditEvent = Data<'/audit'>['events'][number];

export const STATUS_LOOKS: Record<AuditEvent['status'], [Tone, LucideIcon]> = {
  succeeded: ['green', Check],
  failed: ['red', X],
  refused: ['amber', Ban],
  accepted: ['gray', Hourglass],
  repeated: ['gray', Repeat],
  dry_run: ['gray', Eye],
};

export function OutcomeBadge({ status }: Pick<AuditEvent, 'status'>) {
  const [tone, icon] = STATUS_LOOKS[status];
  return <Badge {...{ tone, icon }}>{sentenceCase(status)}</Badge>;
}

/** The first change in words, where the event has such. */
export function summaryOf({ changes }: AuditEvent): string | undefined {
  if (!Array.isArray(changes) || typeof changes[0]?.description !== 'string') return undefined;
  return changes[0].description + (changes.length > 1 ? `, and ${changes.length - 1} more` : '');
}

function JsonBlock({ title, value }: { title: string; value: unknown }) {
  if (Object.keys(value ?? {}).length === 0) return null;
  return (
    <div>
      <h3>{title}</h3>
      <pre className="audit-json">{JSON.stringify(value, null, 2)}</pre>
    </div>
  );
}

export function EventDrawer({ event, onClose }: { event: AuditEvent; onClose(): void }) {
  const request = event.method && {
    Request: <code>{`${event.method} ${event.path}`}</code>,
    Answer: event.http_status,
    From: event.remote_address,
  };
  return (
    <Drawer title={event.action} onClose={onClose}>
      <div className="audit-facts">
        <Facts
          facts={{
            Outcome: <OutcomeBadge status={event.status} />,
            When: <Time value={event.at} />,
            Took: `${formatNumber(Math.round(event.duration_ms))} ms`,
            Actor: event.actor,
            Role: sentenceCase(event.role),
            ...(event.policy && { 'Approving policy': event.policy }),
            [sentenceCase(event.resource_type)]: <code>{event.resource_id ?? UNKNOWN}</code>,
            ...request,
            'Request id': <code>{event.request_id ?? UNKNOWN}</code>,
            'Event id': <code>{event.event_id}</code>,
          }}
        />
      </div>
      <JsonBlock title="Parameters" value={event.parameters} />
      <JsonBlock title={event.status === 'dry_run' ? 'What it would change' : 'What changed'} value={event.changes} />
    </Drawer>
  );
}

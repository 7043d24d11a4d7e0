import type { Caller } from '../../auth/caller.ts';
import { forbidden } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';
import { type Alert, isOpen } from './alert.ts';
import type { AlertsContext } from './context.ts';
import type { Book } from './engine/book.ts';

/** Who acts. A key may say on whose behalf, but the timeline names the key all the same. */
export interface Actor {
  name: string;
  onBehalfOf?: string;
}

export type Action = (book: Book, alert: Alert, now: Instant) => void;

/** What concerns everyone, such as a dead scheduler, is for those who may edit every DAG. */
export function mayAct(
  { dagId, audience }: Pick<Alert, 'dagId' | 'audience'>,
  { editScope }: Pick<Caller, 'editScope'>,
): boolean {
  const dagIds = dagId !== null ? [dagId] : Array.isArray(audience) ? audience : [];
  return editScope.isAll || (dagIds.length > 0 && dagIds.every((id) => editScope.has(id)));
}

export function requireActable(alerts: Alert[], caller: Pick<Caller, 'editScope'>): Alert[] {
  const allowed = alerts.filter((alert) => mayAct(alert, caller));
  if (allowed.length === 0) throw forbidden('You may see this, but not change it');
  return allowed;
}

const signature = ({ name, onBehalfOf }: Actor): string => (onBehalfOf ? `${onBehalfOf} (through ${name})` : name);

export const acknowledge =
  (actor: Actor): Action =>
  (book, alert, now) => {
    if (alert.status !== 'ACTIVE') return;
    book.publish(alert, {
      status: 'ACKNOWLEDGED',
      acknowledgedAt: now,
      acknowledgedBy: actor.onBehalfOf ?? actor.name,
    });
    book.log(alert, now, 'acknowledged', { actor: signature(actor) });
  };

export const resolve =
  (actor: Actor): Action =>
  (book, alert, now) => {
    if (!isOpen(alert)) return;
    book.resolve(alert, 'manual', now, signature(actor));
    book.update(alert, {
      resolvedBy: actor.onBehalfOf ?? actor.name,
      ...(alert.kind === 'manual' && { endedAt: now }),
    });
  };

export const silence =
  (actor: Actor, until: Instant): Action =>
  (book, alert, now) => {
    book.publish(alert, { silencedUntil: until });
    book.log(alert, now, 'silenced', { actor: signature(actor) });
  };

/** It is kept out of sight rather than erased, or a problem that goes on would raise it again at once. */
export const remove =
  (actor: Actor): Action =>
  (book, alert, now) => {
    resolve(actor)(book, alert, now);
    book.update(alert, { isDeleted: true });
  };

export const escalate =
  (actor: Actor, text: string | undefined, channelIds: string[]): Action =>
  (book, alert, now) => {
    if (!isOpen(alert)) return;
    book.publish(alert, {
      status: 'ACTIVE',
      severity: 'CRITICAL',
      escalatedAt: now,
      urgings: (alert.urgings ?? 0) + 1,
      channelIds: [...new Set([...(alert.channelIds ?? []), ...channelIds])],
      ...{
        isQuiet: false,
        notifyAt: undefined,
        silencedUntil: undefined,
        acknowledgedAt: undefined,
        acknowledgedBy: undefined,
      },
    });
    book.log(alert, now, 'escalated', { actor: signature(actor), text });
  };

/** Applies an action and queues what it has to say, in one transaction. Returns the alerts as they then stand. */
export async function act(
  { ledger, announcer, routingAt, clock }: AlertsContext,
  alerts: Alert[],
  action: Action,
): Promise<Alert[]> {
  const routing = await routingAt(clock());
  return ledger.change(async (book) => {
    // One that is not in the book ended long ago, and has not changed since it was read.
    const current = alerts.map((alert) => book.alerts.get(alert.id) ?? { ...alert });
    for (const alert of current) action(book, alert, routing.now);
    await announcer.announce(book, routing, current);
    return current;
  });
}

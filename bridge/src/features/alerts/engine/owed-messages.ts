// Compares how each incident stands with what each channel has been told.
import type { MessageEvent } from '../../../notify/message.ts';
import { MINUTE } from '../../../support/time.ts';
import { type Alert, byImportance, isAcknowledged, isOpen, RANK, worstOf } from '../alert.ts';
import type { Book, Notice } from './book.ts';
import type { Routing } from './routing.ts';

/** Effects usually clear soon after their cause, and one "resolved" then says it all. */
const EFFECTS_CLEAR_WITHIN_MS = 2 * MINUTE;

/** One incident as one channel may know it. */
export interface Owed {
  event: MessageEvent;
  channelId: string;
  lead: Alert;
  /** The open alerts that are routed to this channel, the lead first. */
  members: Alert[];
  notice?: Notice;
  /** The cause that has recovered while these remain. */
  recovered?: Alert;
}

export const urgingsOf = (alerts: Alert[]): number =>
  alerts.reduce((most, { urgings = 0 }) => Math.max(most, urgings), 0);

function isAudible(alert: Alert, routing: Routing): boolean {
  return !alert.isQuiet && routing.now >= (alert.notifyAt ?? 0) && routing.silencedUntil(alert) === null;
}

/** Marks the alerts that nobody has acknowledged in their rule's time, which adds its escalation channels to them. */
function escalateOverdue(book: Book, open: Alert[], routing: Routing): void {
  const overdue = open.filter((alert) => {
    const afterMinutes = routing.ruleOf(alert)?.spec.escalation?.afterMinutes ?? Infinity;
    const isOverdue = routing.now - alert.firedAt >= afterMinutes * MINUTE;
    return (
      isOverdue && alert.status === 'ACTIVE' && !alert.escalatedAt && !alert.clearedAt && isAudible(alert, routing)
    );
  });
  if (overdue.length === 0 || isAcknowledged(open)) return;
  for (const alert of overdue) {
    book.publish(alert, { escalatedAt: routing.now });
    book.log(alert, routing.now, 'escalated', { text: 'Nobody acknowledged it in time' });
  }
}

function isReminderDue(audible: Alert[], notice: Notice, routing: Routing): boolean {
  return audible.some((alert) => {
    const minutes = routing.ruleOf(alert)?.spec.repeatMinutes ?? Infinity;
    return !alert.clearedAt && routing.now - notice.sentAt >= minutes * MINUTE;
  });
}

function nextEvent(
  members: Alert[],
  notice: Notice | undefined,
  told: Alert | undefined,
  routing: Routing,
): Pick<Owed, 'event' | 'recovered'> | undefined {
  const audible = members.filter((alert) => isAudible(alert, routing));
  const isAcked = isAcknowledged(members);
  if (!notice) {
    if (audible.length === 0 || isAcked) return undefined;
    return { event: audible.some((alert) => alert.escalatedAt) ? 'escalation' : 'trigger' };
  }
  if (isAcked && !notice.isAcknowledged) return { event: 'acknowledge' };
  if (audible.length === 0) return undefined;
  if (urgingsOf(audible) > notice.urgings) return { event: 'escalation' };
  if (RANK[worstOf(audible)] > RANK[notice.severity]) return { event: 'update' };
  const hasRecovered = told?.isRoot && told.resolution === 'recovered' && !members.some((alert) => alert.isRoot);
  if (hasRecovered && routing.now - (told.resolvedAt ?? 0) >= EFFECTS_CLEAR_WITHIN_MS)
    return { event: 'update', recovered: told };
  return !notice.isAcknowledged && isReminderDue(audible, notice, routing) ? { event: 'reminder' } : undefined;
}

/** `alerts` are those of one incident. */
export function findOwed(book: Book, incidentId: string, alerts: Alert[], routing: Routing): Owed[] {
  const notices = book.notices.get(incidentId);
  if (!notices && alerts.every((alert) => alert.isQuiet || !isOpen(alert))) return [];
  const open = alerts.filter(isOpen).sort(byImportance);
  escalateOverdue(book, open, routing);

  const byChannel = new Map<string, Alert[]>(Array.from(notices?.keys() ?? [], (channelId) => [channelId, []]));
  for (const alert of open) {
    for (const channelId of routing.channelIdsOf(alert)) {
      if (!byChannel.has(channelId)) byChannel.set(channelId, []);
      byChannel.get(channelId)?.push(alert);
    }
  }
  return [...byChannel].flatMap(([channelId, members]): Owed[] => {
    const notice = notices?.get(channelId);
    const told = notice && book.alerts.get(notice.leadId);
    const lead = members[0] ?? told;
    if (!lead) {
      if (notice) book.closeNotice(notice);
      return [];
    }
    const next = members.length === 0 ? { event: 'resolve' as const } : nextEvent(members, notice, told, routing);
    return next ? [{ ...next, channelId, lead, members, notice }] : [];
  });
}

import type { Message } from '../../../notify/message.ts';
import { newDelivery } from '../../../notify/outbox.store.ts';
import { groupBy } from '../../../support/collections.ts';
import { MINUTE } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import { type Alert, isAcknowledged, worstOf } from '../alert.ts';
import type { Composer } from '../messages/composer.ts';
import type { Book } from './book.ts';
import { readCooldown } from './cooldowns.ts';
import { findOwed, type Owed, urgingsOf } from './owed-messages.ts';
import type { Routing } from './routing.ts';

/** More incidents than this at once reach a channel as one message. */
const MAX_SEPARATE = 5;

const isClosing = ({ event }: Owed): boolean => event === 'acknowledge' || event === 'resolve';

/** These must never be one line among many. */
const standsAlone = ({ lead }: Owed): boolean =>
  lead.kind === 'manual' || lead.kind.startsWith('component_') || (lead.kind === 'threshold' && lead.dagId === null);

/** Turns what is owed into rows of the outbox, in the book's next save. */
export class Announcer {
  constructor(
    private readonly services: Services,
    private readonly composer: Composer,
  ) {}

  /** With `changed`, only what a person's action on those alerts calls for; the rest is the leader's to send. */
  async announce(book: Book, routing: Routing, changed?: Alert[]): Promise<void> {
    const only = changed && new Set(changed.map((alert) => alert.incidentId));
    const incidents = groupBy(book.alerts.values(), (alert) => alert.incidentId);
    // An incident whose alerts have all moved to their cause's still has notices to close.
    const ids = only ?? new Set([...incidents.keys(), ...book.notices.keys()]);
    const found = [...ids].flatMap((id) => findOwed(book, id, incidents.get(id) ?? [], routing));
    const isPrompted = (owed: Owed) => isClosing(owed) || owed.lead.kind === 'manual' || urgingsOf(owed.members) > 0;
    const due = await this.withoutCooling(only ? found.filter(isPrompted) : found, routing);

    const held = new Set<Alert>();
    for (const [channelId, owed] of groupBy(due, (one) => one.channelId)) {
      const isFull = this.openedLately(book, channelId, routing) >= this.services.config.rules.maxPerMinute;
      const waits = (one: Owed) => isFull && !one.notice && !standsAlone(one);
      for (const alert of owed.filter(waits).flatMap((one) => one.members)) held.add(alert);
      await this.send(
        book,
        routing,
        owed.filter((one) => !waits(one)),
      );
    }
    for (const alert of only ? [] : book.alerts.values()) {
      if (routing.now >= (alert.notifyAt ?? Infinity) && !held.has(alert)) book.update(alert, { notifyAt: undefined });
    }
  }

  /** `owed` is all for one channel. */
  async send(book: Book, routing: Routing, owed: Owed[]): Promise<void> {
    const type = routing.channels.get(owed[0]?.channelId ?? '')?.channelType;
    // Notices change first, so that the last of those that share a PagerDuty incident is seen to be the last.
    for (const one of owed.filter(isClosing)) this.record(book, routing, one, '');
    const worthSaying =
      type === 'PAGERDUTY'
        ? this.forPager(book, routing, owed)
        : owed.filter((one) => type === 'WEBHOOK' || (type && isForPeople(one)));
    const said = new Set(worthSaying);
    for (const one of owed) if (!isClosing(one) && !said.has(one)) this.record(book, routing, one, '');

    const canJoin = (one: Owed) => !standsAlone(one) && (type !== 'PAGERDUTY' || !one.notice);
    for (const group of groupBy(worthSaying, (one) => (canJoin(one) ? one.event : one)).values()) {
      const wantsBatch =
        this.services.config.alerting.batchAlerts && group.every(({ lead }) => lead.kind === 'run_failed');
      if (group.length > (wantsBatch ? 1 : MAX_SEPARATE))
        this.enqueue(book, routing, group, this.composer.batch(group, routing));
      else for (const one of group) this.enqueue(book, routing, [one], await this.composer.single(one, routing));
    }
  }

  /** PagerDuty repeats by itself, and hears of an end only when nothing else under the same key goes on. */
  private forPager(book: Book, routing: Routing, owed: Owed[]): Owed[] {
    const remaining = groupBy(
      book.allNotices().filter(({ channelId }) => channelId === owed[0]?.channelId),
      ({ thread }) => thread,
    );
    const said = new Set<string>();
    return owed.filter((one) => {
      if (!isClosing(one)) return one.event !== 'reminder' || routing.ruleOf(one.lead)?.threshold;
      const thread = one.notice?.thread ?? '';
      const goesOn = remaining.get(thread)?.some((other) => one.event === 'resolve' || !other.isAcknowledged);
      return !goesOn && !said.has(`${one.event} ${thread}`) && said.add(`${one.event} ${thread}`);
    });
  }

  private enqueue(book: Book, routing: Routing, group: Owed[], message: Message): void {
    const [first] = group as [Owed];
    const isSingle = group.length === 1;
    const delivery = newDelivery(first.channelId, message, {
      thread: isSingle || group.every((one) => !one.notice) ? message.pager.key : null,
      alert_id: isSingle ? first.lead.id : null,
      rule_id: isSingle && !isClosing(first) ? first.lead.ruleId : null,
    });
    book.changes.deliveries.push(delivery);
    for (const one of group) {
      book.log(one.lead, routing.now, 'notified', { deliveryId: delivery.id });
      if (!isClosing(one)) this.record(book, routing, one, message.pager.key);
    }
  }

  private record(
    book: Book,
    { now }: Routing,
    { event, channelId, lead, members, notice }: Owed,
    thread: string,
  ): void {
    if (notice && (event === 'resolve' || event === 'acknowledge')) {
      if (event === 'resolve') book.closeNotice(notice);
      else book.saveNotice(Object.assign(notice, { isAcknowledged: true }));
      return;
    }
    const told = {
      leadId: lead.id,
      severity: worstOf(members),
      urgings: urgingsOf(members),
      isAcknowledged: isAcknowledged(members),
      sentAt: now,
    };
    book.saveNotice(Object.assign(notice ?? { incidentId: lead.incidentId, channelId, thread, openedAt: now }, told));
  }

  private openedLately(book: Book, channelId: string, { now }: Routing): number {
    const recent = book
      .allNotices()
      .filter((notice) => notice.channelId === channelId && now - notice.openedAt < MINUTE);
    return new Set(recent.map(({ thread }) => thread)).size;
  }

  private async withoutCooling(owed: Owed[], routing: Routing): Promise<Owed[]> {
    const kept: Owed[] = [];
    for (const [rule, group] of groupBy(owed, (one) => (isClosing(one) ? undefined : routing.ruleOf(one.lead)))) {
      const cooldown = rule?.threshold && (await readCooldown(this.services.store, rule, routing.now));
      if (cooldown?.isCooling || cooldown?.hasJustFired) continue;
      for (const one of group) if (!cooldown?.waiting.has(one.channelId)) kept.push(one);
    }
    return kept;
  }
}

/** Chat and mail hear of recoveries, but not of acknowledgements or of alerts that merely stopped applying. */
function isForPeople({ event, lead }: Owed): boolean {
  if (event === 'resolve') return lead.resolution === 'recovered' || lead.resolution === 'manual';
  return event !== 'acknowledge';
}

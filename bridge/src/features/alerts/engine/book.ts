import type { Knex } from 'knex';
import type { AlertSeverity } from '../../../config/settings/rules.ts';
import type { NewDelivery } from '../../../notify/outbox.store.ts';
import type { Instant } from '../../../support/time.ts';
import { type Alert, isOpen } from '../alert.ts';

/** What one channel has been told about one open incident. It is what keeps anything from being sent twice. */
export interface Notice {
  incidentId: string;
  channelId: string;
  /** The key of its first message, which later ones repeat. Incidents that went out together share one. */
  thread: string;
  /** The alert that its last message was about. */
  leadId: string;
  severity: AlertSeverity;
  urgings: number;
  isAcknowledged: boolean;
  openedAt: Instant;
  sentAt: Instant;
}

export interface TimelineRow {
  alert_id: string;
  at: Instant;
  kind: string;
  actor: string | null;
  text: string | null;
  delivery_id: string | null;
}

export class Changes {
  readonly alerts = new Set<Alert>();
  /** Those of them that streams should carry. */
  readonly news = new Set<Alert>();
  readonly notices = new Set<Notice>();
  readonly closedNotices: Notice[] = [];
  readonly timeline: TimelineRow[] = [];
  readonly deliveries: NewDelivery[] = [];
  readonly writes: ((trx: Knex.Transaction) => Promise<unknown>)[] = [];
  /** Set when `writes` change what the book holds. */
  outdatesBook = false;

  get isEmpty(): boolean {
    const sizes = [
      this.alerts.size,
      this.notices.size,
      this.closedNotices.length,
      this.timeline.length,
      this.writes.length,
    ];
    return sizes.every((size) => size === 0);
  }
}

/** The incidents that are open or have just closed, in memory, with what has changed since they were last saved. */
export class Book {
  readonly alerts = new Map<string, Alert>();
  /** By incident, then by channel. */
  readonly notices = new Map<string, Map<string, Notice>>();
  changes = new Changes();

  constructor(
    public revision: number,
    /** When alerts were first evaluated on this store. */
    public startedAt: Instant | null,
    alerts: Alert[] = [],
    notices: Notice[] = [],
  ) {
    for (const alert of alerts) this.alerts.set(alert.id, alert);
    for (const notice of notices) this.keep(notice);
  }

  begin(now: Instant): void {
    this.startedAt = now;
    this.changes.writes.push((trx) => trx('alert_state').update({ started_at: now }));
  }

  add(alert: Alert, actor?: string): void {
    this.alerts.set(alert.id, alert);
    this.publish(alert, {});
    this.log(alert, alert.firedAt, 'fired', { actor, text: alert.message });
  }

  update(alert: Alert, fields: Partial<Alert>): void {
    this.changes.alerts.add(Object.assign(alert, fields));
  }

  publish(alert: Alert, fields: Partial<Alert>): void {
    this.update(alert, fields);
    this.changes.news.add(alert);
  }

  resolve(alert: Alert, resolution: Alert['resolution'], now: Instant, actor?: string): void {
    if (!isOpen(alert)) return;
    this.publish(alert, { status: 'RESOLVED', resolution, resolvedAt: now, resolvedBy: actor, notifyAt: undefined });
    this.log(alert, now, resolution === 'withdrawn' ? 'withdrawn' : 'resolved', { actor });
  }

  log(
    alert: Alert,
    at: Instant,
    kind: string,
    more: { actor?: string; text?: string; deliveryId?: string } = {},
  ): void {
    const { actor = null, text, deliveryId = null } = more;
    this.changes.timeline.push({
      alert_id: alert.id,
      at,
      kind,
      actor,
      text: text?.replaceAll('\0', '') ?? null,
      delivery_id: deliveryId,
    });
  }

  saveNotice(notice: Notice): void {
    this.keep(notice);
    this.changes.notices.add(notice);
  }

  closeNotice(notice: Notice): void {
    const ofIncident = this.notices.get(notice.incidentId);
    ofIncident?.delete(notice.channelId);
    if (ofIncident?.size === 0) this.notices.delete(notice.incidentId);
    this.changes.closedNotices.push(notice);
  }

  allNotices(): Notice[] {
    return [...this.notices.values()].flatMap((ofIncident) => [...ofIncident.values()]);
  }

  /** Drops from memory the incidents that ended before then. */
  forget(before: Instant): void {
    const kept = new Set(this.notices.keys());
    for (const alert of this.alerts.values()) if ((alert.endedAt ?? Infinity) >= before) kept.add(alert.incidentId);
    for (const alert of this.alerts.values()) if (!kept.has(alert.incidentId)) this.alerts.delete(alert.id);
  }

  private keep(notice: Notice): void {
    const ofIncident = this.notices.get(notice.incidentId) ?? new Map<string, Notice>();
    this.notices.set(notice.incidentId, ofIncident.set(notice.channelId, notice));
  }
}

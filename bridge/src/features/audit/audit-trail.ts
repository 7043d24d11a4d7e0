import { randomBytes } from 'node:crypto';
import { createLogger, type Logger } from '../../support/logger.ts';
import { round } from '../../support/numbers.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { NewAuditEvent } from './audit.schemas.ts';
import { type AuditRow, appendEvents, toEvent } from './audit.store.ts';
import { redact, storable } from './redact.ts';

const ROWS_PER_WRITE = 200;
/** While the store is away. The log has every event all the same. */
const MAX_UNSAVED = 5000;
/** Anyone who can reach the bridge could otherwise fill the store for a year. */
const MAX_ANONYMOUS_PER_MINUTE = 30;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
const optional = (text: string | null | undefined): string | null => (text ? storable(text) : null);

/** Writes each event to the log at once, and to the store without making the request wait. */
export class AuditTrail {
  private readonly log: Logger;
  private readonly unsaved: AuditRow[] = [];
  private writing: Promise<void> = Promise.resolve();
  private last = { at: 0, count: 0 };
  private anonymous = { minute: 0, count: 0 };
  private isFailing = false;

  constructor(private readonly services: Services) {
    const { config, logger } = services;
    const json = config.log.format === 'json' ? logger : createLogger({ ...config.log, format: 'json' });
    this.log = json.child({ logger: 'audit' });
  }

  record(event: NewAuditEvent): void {
    const at = this.services.clock();
    const row: AuditRow = {
      id: this.nextId(at),
      at,
      request_id: optional(event.request_id),
      actor: storable(event.actor),
      role: event.role,
      action: event.action,
      method: optional(event.method),
      path: optional(event.path),
      resource_type: event.resource_type,
      resource_id: optional(event.resource_id),
      dag_id: optional(event.pipeline_id),
      parameters: JSON.stringify(redact(event.parameters)),
      policy: optional(event.policy),
      status: event.status,
      http_status: event.http_status ?? null,
      duration_ms: round(event.duration_ms ?? 0, 1),
      remote_address: optional(event.remote_address),
      changes: JSON.stringify(redact(event.changes)),
    };
    this.log.info(toEvent(row), 'audit');
    if (this.unsaved.length >= MAX_UNSAVED || (row.role === 'anonymous' && !this.admitAnonymous(at))) return;
    this.unsaved.push(row);
    void this.flush();
  }

  /** Never rejects: what cannot be saved is kept for the next call. */
  flush(): Promise<void> {
    this.writing = this.writing.then(async () => {
      try {
        while (this.unsaved.length > 0) {
          const batch = this.unsaved.slice(0, ROWS_PER_WRITE);
          await appendEvents(this.services.store, batch);
          this.unsaved.splice(0, batch.length);
        }
        this.isFailing = false;
      } catch (error) {
        if (!this.isFailing) this.services.logger.error({ err: error }, 'Audit events cannot be saved for now');
        this.isFailing = true;
      }
    });
    return this.writing;
  }

  /** Ids sort as their events happened, which is what the list pages by. */
  private nextId(now: Instant): string {
    const at = Math.max(this.last.at, Math.floor(now));
    this.last = { at, count: at === this.last.at ? this.last.count + 1 : 0 };
    return hex(at, 12) + hex(this.last.count, 4) + randomBytes(6).toString('hex');
  }

  private admitAnonymous(at: Instant): boolean {
    const minute = Math.floor(at / MINUTE);
    this.anonymous = { minute, count: minute === this.anonymous.minute ? this.anonymous.count + 1 : 1 };
    return this.anonymous.count <= MAX_ANONYMOUS_PER_MINUTE;
  }
}

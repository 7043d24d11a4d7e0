import type { Instant } from '../support/time.ts';

export const MESSAGE_EVENTS = [
  'trigger',
  'update',
  'reminder',
  'escalation',
  'acknowledge',
  'resolve',
  'digest',
  'test',
] as const;

export type MessageEvent = (typeof MESSAGE_EVENTS)[number];
export type Urgency = 'info' | 'warning' | 'error' | 'critical';

export interface Field {
  label: string;
  value: string;
  url?: string;
}

export interface List {
  title: string;
  items: string[];
  /** How many there are, shown or not. */
  total: number;
}

/** What is said, in plain text throughout. Each channel escapes and fits it in its own way. */
export interface Message {
  event: MessageEvent;
  urgency: Urgency;
  at: Instant;
  title: string;
  /** For email, where it differs from the title. */
  subject?: string;
  text?: string;
  errorText?: string;
  fields: Field[];
  lists: List[];
  links: { label: string; url: string }[];
  /** Messages with the same `key` are one PagerDuty incident. */
  pager: { key: string; summary: string; details: Record<string, unknown> };
  /** Ids and values for programs, sent to webhooks. */
  data?: Record<string, unknown>;
}

/** Cuts between characters, to at most `max` UTF-16 units once `escape` has been applied. */
export function fit(text: string, max: number, escapeText: (text: string) => string = (same) => same): string {
  const whole = escapeText(text);
  if (whole.length <= max) return whole;
  let kept = '';
  for (const character of text) {
    const next = escapeText(character);
    if (kept.length + next.length >= max) break;
    kept += next;
  }
  return `${kept}…`;
}

export const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();

export function linesOf({ items, total }: List): string[] {
  return total > items.length ? [...items, `and ${total - items.length} more`] : items;
}

export const isWebUrl = (url: string): boolean => /^https?:\/\/\S+$/i.test(url);

export function testMessage(at: Instant): Message {
  const title = '✅ Airflow Watcher Test Alert';
  return {
    event: 'test',
    urgency: 'info',
    at,
    title,
    text: 'This channel works. Nothing is wrong.',
    fields: [],
    lists: [],
    links: [],
    pager: { key: 'test:airflow-watcher', summary: 'Airflow Watcher test alert', details: {} },
  };
}

import { hash, randomUUID } from 'node:crypto';
import type { AlertSeverity, Recipient, RuleType } from '../../config/settings/rules.ts';
import { compareText } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { AlertKind, Category } from '../alert-rules/kinds.ts';
import type { Finding } from '../common/finding.ts';

export const STATUSES = ['ACTIVE', 'ACKNOWLEDGED', 'RESOLVED'] as const;

export const RANK: Record<AlertSeverity, number> = { INFO: 1, WARNING: 2, CRITICAL: 3 };

/** A detector may put this on the board, to have further people told of its finding. */
export interface AddressedFinding extends Finding {
  recipients?: Recipient[];
  /** Of its possible causes, those that merely came first. Beside one of them it is a root too, so the worst leads. */
  peerKeys?: string[];
}

/** What a rule fires on: a finding, a value past its threshold, or a failure that only the history shows. */
export interface Problem extends Omit<AddressedFinding, 'kind'> {
  kind: AlertKind;
  /** It is over already, so it is told once and closed. */
  isPast?: boolean;
}

/** One firing of one rule for one subject. The alerts with one `incidentId` are an incident. */
export interface Alert extends Pick<Finding, 'dagId' | 'audience' | 'runId' | 'taskId' | 'errorText' | 'facts'> {
  id: string;
  /** The id of the incident's first alert. */
  incidentId: string;
  /** Null for an alert made by hand. */
  ruleId: string | null;
  ruleType: RuleType | null;
  ruleVersion?: string;
  kind: AlertKind;
  /** The problem's key. */
  subject: string;
  causeKey: string;
  isRoot: boolean;
  severity: AlertSeverity;
  category: Category;
  title: string;
  message: string;
  metricValue: number | null;
  threshold: number | null;
  status: (typeof STATUSES)[number];
  firedAt: Instant;
  /** When the thing itself last happened, such as the end of the failed run. */
  happenedAt: Instant;
  acknowledgedAt?: Instant;
  acknowledgedBy?: string;
  resolvedAt?: Instant;
  resolvedBy?: string;
  /** `withdrawn`: its rule no longer applies. `past`: it was over before it was raised. */
  resolution?: 'recovered' | 'manual' | 'withdrawn' | 'past';
  silencedUntil?: Instant;
  /** When the problem was over. One that was resolved by hand can go on, and is then not raised again. */
  endedAt?: Instant;
  /** The problem is gone, and the alert waits to see whether that lasts. */
  clearedAt?: Instant;
  isFlapping?: boolean;
  isPast?: boolean;
  /** It dates from before Watcher's first start, so nobody is told. */
  isQuiet?: boolean;
  /** The end of its wait for others with the same cause. Unset once its turn has come. */
  notifyAt?: Instant;
  escalatedAt?: Instant;
  /** How often people have escalated it by hand. */
  urgings?: number;
  /** Channels that are told besides its rule's. */
  channelIds?: string[];
  isDeleted?: boolean;
  /** Rises with each change that a stream should carry. */
  revision: number;
}

/** It follows from the firing, so a pass that is worked out twice gives the same. */
export const alertIdOf = (ruleId: string, subject: string, firedAt: Instant, previousId = ''): string =>
  hash('sha256', JSON.stringify([ruleId, subject, firedAt, previousId])).slice(0, 32);

type Essentials = Pick<Alert, 'kind' | 'dagId' | 'severity' | 'category' | 'title' | 'message'>;

/** The root of an incident of its own, unless the fields say otherwise. */
export function newAlert(fields: Essentials & Partial<Alert>, now: Instant): Alert {
  const { id = randomUUID() } = fields;
  return {
    id,
    incidentId: id,
    ruleId: null,
    ruleType: null,
    subject: id,
    causeKey: id,
    isRoot: true,
    metricValue: null,
    threshold: null,
    status: 'ACTIVE',
    firedAt: now,
    happenedAt: now,
    revision: 0,
    ...fields,
  };
}

export const isOpen = (alert: Alert): boolean => alert.status !== 'RESOLVED';

/** The one that speaks for an incident comes first. */
export const byImportance = (a: Alert, b: Alert): number =>
  Number(b.isRoot) - Number(a.isRoot) ||
  Number(isOpen(b)) - Number(isOpen(a)) ||
  RANK[b.severity] - RANK[a.severity] ||
  a.firedAt - b.firedAt ||
  compareText(a.subject, b.subject) ||
  compareText(a.ruleId ?? '', b.ruleId ?? '');

/** Acknowledging the cause covers what follows from it; acknowledging one effect does not. */
export function isAcknowledged(open: Alert[]): boolean {
  const roots = open.filter((alert) => alert.isRoot);
  return (roots.length > 0 ? roots : open).every((alert) => alert.status === 'ACKNOWLEDGED');
}

export const worstOf = (alerts: Alert[]): AlertSeverity =>
  alerts.reduce<AlertSeverity>((worst, { severity }) => (RANK[severity] > RANK[worst] ? severity : worst), 'INFO');

/** Several rules can fire on one problem. Keeps the first alert of each. */
export function oncePerSubject(alerts: Alert[]): Alert[] {
  const seen = new Set<string>();
  return alerts.filter(({ subject }) => !seen.has(subject) && seen.add(subject));
}

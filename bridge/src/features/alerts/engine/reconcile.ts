// Brings the alerts into line with what the rules see.
import { groupBy } from '../../../support/collections.ts';
import { type Instant, MINUTE } from '../../../support/time.ts';
import { isFailure } from '../../alert-rules/kinds.ts';
import { concerns, type Rule } from '../../alert-rules/rule.ts';
import { type Alert, alertIdOf, isOpen, newAlert, type Problem } from '../alert.ts';
import { contentOf, happenedAtOf } from './alert-content.ts';
import type { Book } from './book.ts';
import type { Signal } from './signals.ts';

/** What happened this shortly before the first start is still news. */
const FIRST_START_GRACE_MS = 5 * MINUTE;

export interface Pass {
  now: Instant;
  flapMs: number;
  /** The enabled rules. */
  rules: ReadonlyMap<string, Rule>;
  signals: Signal[];
  /** Whether the absence of a signal shows that this alert's problem is over. */
  provesRecovery(alert: Alert): boolean;
  /** Whether its detector has merely stopped reporting it. */
  hasLapsed?(alert: Alert): boolean;
  /** Until when a new alert waits for others with the same cause. */
  waitUntil(problem: Problem): Instant;
}

const keyOf = (ruleId: string | null, subject: string): string => `${ruleId}\n${subject}`;

/** A deadline that was at risk and is then missed is one incident, and so is a component that stalls and then dies. */
const causeOf = (key: string): string =>
  key.replace(/^(deadline_(at_risk|missed)|component_(down|stalled)) /, (kind) => `${kind.split('_')[0]} `);

class Incidents {
  private readonly openByCause = new Map<string, Alert[]>();

  constructor(book: Book) {
    for (const members of groupBy(book.alerts.values(), (alert) => alert.incidentId).values()) {
      const open = members.find(isOpen);
      if (open) this.openByCause.set(open.causeKey, members);
    }
  }

  /** A stall shows only after the lateness that it causes, so a component takes in what began under it. */
  componentTakesIn(alert: Alert, causeKey: string): boolean {
    const roots = this.openByCause.get(causeKey)?.filter((member) => member.isRoot && isOpen(member)) ?? [];
    return roots.some(({ kind, happenedAt }) => kind.startsWith('component_') && happenedAt <= alert.happenedAt);
  }

  /** Puts the alert in the open incident of its cause. A cause that has recovered and is back starts a new one. */
  place(alert: Alert): Pick<Alert, 'incidentId'> {
    const members = this.openByCause.get(alert.causeKey) ?? [];
    const roots = alert.isRoot ? members.filter((member) => member.isRoot) : [];
    const [first] = roots.length > 0 && !roots.some(isOpen) ? [] : members;
    if (first) members.push(alert);
    else this.openByCause.set(alert.causeKey, [alert]);
    return { incidentId: first?.incidentId ?? alert.id };
  }
}

function lineageOf({ key, causeKey = key, peerKeys = [] }: Problem): Pick<Alert, 'causeKey' | 'isRoot'> {
  return { causeKey: causeOf(causeKey), isRoot: causeOf(causeKey) === causeOf(key) || peerKeys.includes(causeKey) };
}

function raise(book: Book, incidents: Incidents, signal: Signal, previous: Alert | undefined, pass: Pass): Alert {
  const { rule, problem } = signal;
  const { now, flapMs } = pass;
  const happenedAt = happenedAtOf(problem);
  const isQuiet = happenedAt < (book.startedAt ?? now) - FIRST_START_GRACE_MS && !problem.kind.startsWith('component_');
  // A threshold rule's cooldown already damps it.
  const isFlapping =
    !rule.threshold &&
    previous?.resolution === 'recovered' &&
    !previous.isQuiet &&
    now - (previous.resolvedAt ?? 0) < flapMs;
  const state = {
    happenedAt,
    isQuiet,
    isFlapping,
    isPast: problem.isPast,
    notifyAt: isQuiet ? undefined : pass.waitUntil(problem),
  };
  const identity = { id: alertIdOf(rule.id, problem.key, now, previous?.id), ruleId: rule.id, subject: problem.key };
  const alert = newAlert({ ...contentOf(signal), ...lineageOf(problem), ...state, ...identity }, now);
  book.add(Object.assign(alert, incidents.place(alert)));
  return alert;
}

/** What each alert was last compared with. Rules and findings keep their identity until they change. */
const compared = new WeakMap<Alert, Signal>();

function follow(book: Book, incidents: Incidents, alert: Alert, signal: Signal, pass: Pass): void {
  const { problem } = signal;
  const last = compared.get(alert);
  if (alert.clearedAt) book.update(alert, { clearedAt: undefined });
  if (last?.problem === problem && last.rule === signal.rule && last.metricValue === signal.metricValue) return;
  compared.set(alert, signal);

  const content = {
    ...contentOf(signal),
    ...(alert.urgings && { severity: alert.severity, channelIds: alert.channelIds }),
  };
  const differs = (name: keyof typeof content) =>
    content[name] !== alert[name] && JSON.stringify(content[name]) !== JSON.stringify(alert[name]);
  if (hasRecurred(alert, problem)) {
    const wakes = alert.isQuiet && { isQuiet: false, notifyAt: pass.waitUntil(problem) };
    book.publish(alert, { ...content, ...wakes, happenedAt: happenedAtOf(problem) });
    book.log(alert, pass.now, 'recurred', { text: problem.summary });
  } else if (differs('severity')) book.publish(alert, content);
  else if (
    (['message', 'errorText', 'runId', 'taskId', 'audience', 'ruleVersion', 'metricValue', 'channelIds'] as const).some(
      differs,
    )
  )
    book.update(alert, content);

  // A cause can show a poll after its effect. Until anyone has been told, the effect can still move in with it.
  const lineage = lineageOf(problem);
  if (lineage.isRoot || lineage.causeKey === alert.causeKey) return;
  const isUntold = alert.notifyAt !== undefined && !book.notices.has(alert.incidentId);
  if (isUntold || incidents.componentTakesIn(alert, lineage.causeKey)) {
    book.update(alert, lineage);
    book.update(alert, incidents.place(alert));
  }
}

function hasRecurred(alert: Alert, problem: Problem): boolean {
  const isEvent = isFailure(problem.kind) || problem.kind === 'deadline_missed';
  if (isEvent) return happenedAtOf(problem) > alert.happenedAt;
  return problem.kind === 'threshold' && problem.runId !== alert.runId;
}

/** How an alert without a signal ends. Undefined while it must stay. */
function resolutionOf(alert: Alert, { rules, provesRecovery, hasLapsed }: Pass): Alert['resolution'] {
  const rule = rules.get(alert.ruleId ?? '');
  if (!rule || rule.version !== alert.ruleVersion) return 'withdrawn';
  const isTotal = alert.dagId === null && alert.kind === 'threshold';
  if (isTotal ? rule.reach.dagIds?.size === 0 : !concerns(rule, alert)) return 'withdrawn';
  // A failure is told even if it is over before its turn comes.
  if (isFailure(alert.kind) && alert.notifyAt !== undefined) return undefined;
  if (alert.isPast) return 'past';
  if (!provesRecovery(alert)) return undefined;
  return hasLapsed?.(alert) ? 'withdrawn' : 'recovered';
}

function settle(book: Book, alert: Alert, pass: Pass): void {
  const { now, flapMs } = pass;
  const resolution = resolutionOf(alert, pass);
  if (!resolution) return;
  if (resolution === 'recovered' && alert.isFlapping && isOpen(alert) && now - (alert.clearedAt ?? now) < flapMs) {
    if (!alert.clearedAt) book.update(alert, { clearedAt: now });
    return;
  }
  book.resolve(alert, resolution, now);
  book.update(alert, { endedAt: now, clearedAt: undefined });
}

export function reconcile(book: Book, pass: Pass, isJudged: (alert: Alert) => boolean = () => true): void {
  const incidents = new Incidents(book);
  const latest = new Map<string, Alert>();
  for (const alert of book.alerts.values()) {
    const key = keyOf(alert.ruleId, alert.subject);
    if ((alert.endedAt ?? Infinity) >= (latest.get(key)?.endedAt ?? (latest.has(key) ? Infinity : 0)))
      latest.set(key, alert);
  }

  const firing = new Set<Alert>();
  const causesFirst = pass.signals.toSorted(
    (a, b) => Number(Boolean(a.problem.causeKey)) - Number(Boolean(b.problem.causeKey)),
  );
  for (const signal of causesFirst) {
    const known = latest.get(keyOf(signal.rule.id, signal.problem.key));
    if (known && !known.endedAt && !isOpen(known) && hasRecurred(known, signal.problem))
      book.update(known, { endedAt: pass.now });
    if (!known || known.endedAt) firing.add(raise(book, incidents, signal, known, pass));
    else {
      if (isOpen(known)) follow(book, incidents, known, signal, pass);
      firing.add(known);
    }
  }
  for (const alert of book.alerts.values()) {
    if (alert.ruleId !== null && !alert.endedAt && !firing.has(alert) && isJudged(alert)) settle(book, alert, pass);
  }
}

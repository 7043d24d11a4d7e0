import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { z } from 'zod';
import type { MessageEvent } from '../../../notify/message.ts';
import { DAY, formatInstant, type Instant, MINUTE } from '../../../support/time.ts';
import type { Alert } from '../../alerts/alert.ts';
import type { AlertsContext } from '../../alerts/context.ts';
import { Book } from '../../alerts/engine/book.ts';
import { reconcile } from '../../alerts/engine/reconcile.ts';
import { matchProblem } from '../../alerts/engine/signals.ts';
import { titleFor } from '../../alerts/messages/batch.ts';
import { listed } from '../../common/wording.ts';
import { KINDS, type ProblemKind } from '../kinds.ts';
import { subjectOf } from '../metric-catalogue.ts';
import { type Rule, scopeOfRule } from '../rule.ts';
import type { previewSchema } from '../rules.schemas.ts';
import { MAX_ROWS, type Past, REPLAYED_KINDS, readPast, type Step } from './past-states.ts';

const MAX_LISTED = 100;

/** Runs one subject's past through the same code that raises and resolves real alerts. */
function replay(rule: Rule, steps: Step[], from: Instant, to: Instant, flapMs: number): Alert[] {
  const book = new Book(0, 0);
  const rules = new Map([[rule.id, rule]]);
  const apply = ({ at: now, signal }: Step) => {
    reconcile(book, {
      now,
      flapMs,
      rules,
      signals: signal ? [signal] : [],
      provesRecovery: () => true,
      waitUntil: () => now,
    });
    for (const alert of book.alerts.values()) alert.notifyAt = undefined;
    book.forget(now - flapMs);
  };
  const earlier = steps.findLast(({ at }) => at < from);
  const inPeriod = [
    ...(earlier ? [{ ...earlier, at: from }] : []),
    ...steps.filter(({ at }) => at >= from && at <= to),
  ];
  for (const [index, step] of inPeriod.entries()) {
    if (!step.signal && book.alerts.size === 0) continue;
    apply(step);
    // The moment at which a flapping alert has been clear for long enough.
    const calmAt = Math.min(...Array.from(book.alerts.values(), ({ clearedAt = Infinity }) => clearedAt + flapMs));
    if (calmAt <= (inPeriod[index + 1]?.at ?? to)) apply({ ...step, at: calmAt });
  }
  return [...book.changes.alerts];
}

function messagesOf({ spec }: Rule, { firedAt, resolvedAt, title }: Alert, to: Instant) {
  const end = resolvedAt ?? to;
  const repeatMs = (spec.repeatMinutes ?? Infinity) * MINUTE;
  const reminderCount = Math.max(0, Math.ceil((end - firedAt) / repeatMs) - 1);
  const escalatesAt = firedAt + (spec.escalation?.afterMinutes ?? Infinity) * MINUTE;
  const message = (event: MessageEvent, at: Instant) => ({
    event,
    at,
    title: titleFor(event, title, title).replace(/^\P{L}+/u, ''),
  });
  const once = [
    message('trigger', firedAt),
    ...(escalatesAt < end ? [message('escalation', escalatesAt)] : []),
    ...(resolvedAt ? [message('resolve', resolvedAt)] : []),
  ];
  const lastReminders = Array.from({ length: Math.min(reminderCount, MAX_LISTED) }, (_, back) =>
    message('reminder', firedAt + (reminderCount - back) * repeatMs),
  );
  return { total: once.length + reminderCount, latest: [...once, ...lastReminders] };
}

function notesOf({ sync }: AlertsContext, rule: Rule, past: Past | null, from: Instant, now: Instant): string[] {
  if (!past) return ['The history does not record what this rule watches, so only what fires now is counted.'];
  const skipped =
    subjectOf(rule.spec) === 'problem' ? [...rule.kinds].filter((kind) => !REPLAYED_KINDS.includes(kind)) : [];
  return [
    skipped.length > 0 &&
      `Not in the history, and so not counted: ${listed(
        skipped.map((kind) => KINDS[kind as ProblemKind].title),
        10,
      )}.`,
    past.rowCount >= MAX_ROWS && `Only the latest ${MAX_ROWS} records were read.`,
    sync.freshness(now).historyCompleteSince > from && 'The history of this period is still being imported.',
    'Grouping by cause and silences are left out; both would mean fewer messages.',
  ].filter((note) => note !== false);
}

export async function previewRule(
  context: AlertsContext,
  rule: Rule,
  days: number,
  now: Instant,
): Promise<z.output<typeof previewSchema>> {
  const { snapshot, findings, measurements, config } = context;
  const from = now - days * DAY;
  const scope = scopeOfRule(rule, snapshot);
  const past = await readPast(context, rule, scope, from);
  const alerts: Alert[] = [];
  for (const steps of past?.subjects.filter((some) => some.some((step) => step.signal)) ?? []) {
    for (const alert of replay(rule, steps, from, now, config.rules.flapMinutes * MINUTE)) alerts.push(alert);
    await yieldTurn();
  }
  alerts.sort((a, b) => b.firedAt - a.firedAt);
  const shown = alerts.slice(0, MAX_LISTED);
  const firing =
    subjectOf(rule.spec) === 'problem'
      ? (findings.last?.findings ?? []).filter((finding) => matchProblem(rule, finding, now))
      : await measurements.signalsOf(rule, now);

  return {
    from: formatInstant(from),
    to: formatInstant(now),
    dagCount: scope.filter(snapshot.dags.values()).filter((dag) => dag.isActive).length,
    firingNow: firing?.length ?? 0,
    alertCount: alerts.length,
    messageCount: alerts.reduce((sum, alert) => sum + messagesOf(rule, alert, now).total, 0),
    alerts: shown.map(({ dagId, title, firedAt, resolvedAt }) => ({
      dagId,
      title,
      firedAt: formatInstant(firedAt),
      resolvedAt: formatInstant(resolvedAt ?? null),
    })),
    messages: shown
      .flatMap((alert) => messagesOf(rule, alert, now).latest)
      .sort((a, b) => b.at - a.at)
      .slice(0, MAX_LISTED)
      .map((message) => ({ ...message, at: formatInstant(message.at) })),
    notes: notesOf(context, rule, past, from, now),
  };
}

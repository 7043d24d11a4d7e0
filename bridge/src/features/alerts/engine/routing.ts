import type { Recipient } from '../../../config/settings/rules.ts';
import type { Instant } from '../../../support/time.ts';
import type { Rule } from '../../alert-rules/rule.ts';
import type { ChannelBrief } from '../../channels/channel-directory.ts';
import type { Silenced } from '../../silences/silence.ts';
import type { Alert } from '../alert.ts';

/** The rules, channels and silences of one moment. */
export class Routing {
  /** The enabled ones. */
  readonly rules: ReadonlyMap<string, Rule>;
  private readonly defaults: ChannelBrief[];

  constructor(
    readonly now: Instant,
    rules: Rule[],
    readonly channels: ReadonlyMap<string, ChannelBrief>,
    private readonly silenceEnd: (alert: Silenced) => Instant | null,
  ) {
    this.rules = new Map(rules.filter((rule) => rule.spec.enabled).map((rule) => [rule.id, rule]));
    this.defaults = [...channels.values()].filter((channel) => channel.defaultAlerts);
  }

  ruleOf(alert: Alert): Rule | undefined {
    return this.rules.get(alert.ruleId ?? '');
  }

  silencedUntil(alert: Alert): Instant | null {
    const until = Math.max(alert.silencedUntil ?? 0, this.silenceEnd(alert) ?? 0);
    return until > this.now ? until : null;
  }

  channelIdsOf(alert: Alert): string[] {
    const rule = this.ruleOf(alert);
    const idsOf = (recipients: Recipient[] = []) => recipients.map(({ channelId = '' }) => channelId);
    const usesDefaults = alert.ruleId === null || rule?.source === 'default';
    const ids = [
      ...(usesDefaults ? this.defaultsFor(alert) : idsOf(rule?.spec.recipients)),
      ...(alert.escalatedAt ? idsOf(rule?.spec.escalation?.recipients) : []),
      ...(alert.channelIds ?? []),
    ];
    return [...new Set(ids)].filter((id) => this.channels.get(id)?.enabled);
  }

  /** Whether the channel hears of the alert only because its problem names it, and not through the rule. */
  isAddressee(alert: Alert, channelId: string): boolean {
    return !this.channelIdsOf({ ...alert, channelIds: undefined }).includes(channelId);
  }

  /** Unless a rule says so, only what is critical wakes anyone, and what is merely of note stays in the app. */
  private defaultsFor({ severity, kind }: Alert): string[] {
    if (severity === 'INFO' && kind !== 'manual') return [];
    return this.defaults
      .filter(({ channelType }) => channelType !== 'PAGERDUTY' || severity === 'CRITICAL')
      .map(({ id }) => id);
  }
}

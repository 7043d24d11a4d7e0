import { ConfigError } from '../../config/config-error.ts';
import type { Recipient, RuleSpec } from '../../config/settings/rules.ts';
import { RequestError } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';
import type { ChannelDirectory } from '../channels/channel-directory.ts';
import type { Services } from '../common/services.ts';
import { configuredRules } from './configured-rules.ts';
import { compileRule, type Rule, type RuleRecord } from './rule.ts';

interface RuleRow {
  id: string;
  spec: string;
  author: string;
  created_at: Instant;
  updated_at: Instant;
}

export const recipientsOf = (spec: RuleSpec): Recipient[] => [
  ...spec.recipients,
  ...(spec.escalation?.recipients ?? []),
];

/** Every rule, wherever it was written. */
export class RuleDirectory {
  private configured: Rule[] = [];
  private compiled = new Map<string, { row: RuleRow; rule: Rule }>();

  constructor(
    private readonly services: Services,
    private readonly channels: ChannelDirectory,
  ) {}

  async load(): Promise<void> {
    const { config, logger, snapshot } = this.services;
    const rules: Rule[] = [];
    for (const record of configuredRules(config, (message) => logger.warn(message))) {
      const spec = await this.withChannelIds(record.spec).catch((error) => {
        throw error instanceof RequestError
          ? new ConfigError([`the rule ${record.id} in watcher.yaml: ${error.message}`])
          : error;
      });
      const missing = record.source === 'config' && (await this.findMissingChannel(spec));
      if (missing)
        logger.warn(`The rule ${record.id} in watcher.yaml sends to ${missing}, but there is no such channel`);
      rules.push(compileRule({ ...record, spec }, snapshot));
    }
    this.configured = rules;
  }

  async list(): Promise<Rule[]> {
    const rows: RuleRow[] = await this.services.store.reader('alert_rules').orderBy(['created_at', 'id']);
    this.compiled = new Map(rows.map((row) => [row.id, { row, rule: this.compile(row) }]));
    return [...this.configured, ...Array.from(this.compiled.values(), ({ rule }) => rule)];
  }

  async withChannelIds(spec: RuleSpec): Promise<RuleSpec> {
    const resolve = (recipients: Recipient[]) => Promise.all(recipients.map((one) => this.channels.resolve(one)));
    const escalation = spec.escalation && { ...spec.escalation, recipients: await resolve(spec.escalation.recipients) };
    return { ...spec, recipients: await resolve(spec.recipients), escalation };
  }

  async findMissingChannel(spec: RuleSpec): Promise<string | undefined> {
    const channels = await this.channels.list();
    return recipientsOf(spec).find(({ channelId = '' }) => !channels.has(channelId))?.channelId;
  }

  async insert({ id, spec, author }: RuleRecord, now: Instant): Promise<void> {
    const row: RuleRow = {
      id,
      spec: JSON.stringify(spec),
      author: JSON.stringify(author),
      created_at: now,
      updated_at: now,
    };
    await this.services.store.db('alert_rules').insert(row);
  }

  /** False when someone else has changed or removed it since it was read. */
  async replace(
    before: RuleRecord,
    { spec, author }: Pick<RuleRecord, 'spec' | 'author'>,
    now: Instant,
  ): Promise<boolean> {
    const changed = await this.services.store
      .db('alert_rules')
      .where({ id: before.id, spec: JSON.stringify(before.spec) })
      .update({ spec: JSON.stringify(spec), author: JSON.stringify(author), updated_at: now });
    return changed > 0;
  }

  async remove(id: string): Promise<void> {
    await this.services.store.db('alert_rules').where({ id }).delete();
  }

  /** A rule keeps its identity until it changes. */
  private compile(row: RuleRow): Rule {
    const known = this.compiled.get(row.id);
    if (known?.row.spec === row.spec && known.row.author === row.author) return known.rule;
    const { id, spec, author, created_at: createdAt, updated_at: updatedAt } = row;
    const record: RuleRecord = {
      id,
      source: 'api',
      spec: JSON.parse(spec),
      author: JSON.parse(author),
      createdAt,
      updatedAt,
    };
    return compileRule(record, this.services.snapshot);
  }
}

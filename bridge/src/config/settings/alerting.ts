import { defineGroup, variable } from '../setting.ts';
import { boolean, exactText, httpUrl, integer, listOf, path, port, text } from '../value-types.ts';

function numberedRules(lookUp: (name: string) => string | undefined, number = 1): string[] {
  const rule = lookUp(`WATCHER_ALERT_RULE_${number}`);
  return rule === undefined ? [] : [rule, ...numberedRules(lookUp, number + 1)];
}

export const alerting = defineGroup({
  title: 'Alerting',
  notes:
    '`WATCHER_ALERT_RULE_1`, `WATCHER_ALERT_RULE_2` and so on take no prefix. Each holds one rule as a JSON object, and they are read up to the first that is unset.',
  settings: {
    slackWebhookUrl: variable('SLACK_WEBHOOK_URL', httpUrl, {
      description: 'An incoming webhook. Preferred over the token.',
      secret: true,
    }),
    slackToken: variable('SLACK_TOKEN', text, { description: 'A bot token.', secret: true }),
    slackChannel: variable('SLACK_CHANNEL', text, { default: '#airflow-alerts', description: 'Used with the token.' }),
    smtpHost: variable('SMTP_HOST', text, { description: 'Setting it turns email on.' }),
    smtpPort: variable('SMTP_PORT', port, { default: '587', description: "The mail server's port." }),
    smtpUseTls: variable('SMTP_USE_TLS', boolean, { default: 'true', description: 'Uses STARTTLS.' }),
    smtpUser: variable('SMTP_USER', text, { description: 'Watcher logs in only if the password is set too.' }),
    smtpPassword: variable('SMTP_PASSWORD', exactText, { description: "That user's password.", secret: true }),
    emailFrom: variable('EMAIL_FROM', text, { default: 'airflow-watcher@example.com', description: 'The sender.' }),
    emailRecipients: variable('EMAIL_RECIPIENTS', listOf(text), {
      default: '',
      description: 'Who gets alerts by email.',
      aliases: ['ALERT_EMAIL_RECIPIENTS'],
    }),
    emailEnabled: variable('EMAIL_ENABLED', boolean, { description: 'False turns email off although a host is set.' }),
    pagerdutyRoutingKey: variable('PAGERDUTY_ROUTING_KEY', text, {
      description: 'An Events API v2 integration key.',
      aliases: ['PAGERDUTY_API_KEY'],
      secret: true,
    }),
    pagerdutyServiceName: variable('PAGERDUTY_SERVICE_NAME', text, {
      default: 'Airflow Watcher',
      description: 'The `source` of each event.',
    }),
    alertTemplate: variable('ALERT_TEMPLATE', text, {
      default: 'production_balanced',
      description:
        'Threshold rules: `production_strict`, `production_balanced`, `production_relaxed`, `development` or `none`.',
    }),
    alertRulesFile: variable('ALERT_RULES_FILE', path, { description: 'A JSON array of rules.' }),
    alertOnFirstFailure: variable('ALERT_ON_FIRST_FAILURE', boolean, {
      default: 'true',
      description: 'Whether a first failure gets a message of its own.',
    }),
    alertOnRetryFailure: variable('ALERT_ON_RETRY_FAILURE', boolean, {
      default: 'false',
      description: 'Whether a failed retry gets a message of its own.',
    }),
    batchAlerts: variable('BATCH_ALERTS', boolean, { default: 'false', description: 'Groups those messages.' }),
    batchIntervalMinutes: variable('BATCH_INTERVAL_MINUTES', integer(1), {
      default: '15',
      description: 'The grouping period.',
    }),
  },
  build: (values, { lookUp }) => ({ ...values, envRules: numberedRules(lookUp) }),
});

import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { CheckboxField, SelectField, TextField } from '../../components/fields.tsx';
import { CHANNEL_NAMES, listOf, optionsOf, textOf } from './parts.tsx';

export type Channel = Data<'/monitor/channels'>[number];

const FIELDS: Record<Channel['channelType'], { name: string; label: string; hint?: string; required?: true }[]> = {
  SLACK: [
    { name: 'webhookUrl', label: 'Webhook URL' },
    { name: 'channel', label: 'Or a channel for the bot', hint: 'Such as #data-alerts' },
    { name: 'token', label: 'Bot token', hint: 'The bridge’s own, unless given' },
  ],
  EMAIL: [{ name: 'recipients', label: 'Recipients', hint: 'With commas between them', required: true }],
  PAGERDUTY: [{ name: 'routingKey', label: 'Integration key', hint: 'For Events API v2', required: true }],
  TEAMS: [
    {
      name: 'webhookUrl',
      label: 'Workflow URL',
      hint: 'From the trigger “When a Teams webhook request is received”',
      required: true,
    },
  ],
  WEBHOOK: [
    { name: 'url', label: 'URL', required: true },
    { name: 'secret', label: 'Signing secret', hint: 'Requests are signed as Standard Webhooks' },
  ],
};

export function ChannelDialog({ channel, onClose }: { channel?: Channel; onClose(): void }) {
  const [channelType, setType] = useState(channel?.channelType ?? 'SLACK');
  const messages = { done: 'Channel saved', failed: 'Could not save the channel' };
  const create = useAction('post', '/monitor/channels', messages);
  const update = useAction('put', '/monitor/channels/{channel_id}', messages);

  function save(form: FormData) {
    const config = Object.fromEntries(
      FIELDS[channelType].map(({ name }) => [name, name === 'recipients' ? listOf(form, name) : textOf(form, name)]),
    );
    const body = {
      name: textOf(form, 'name'),
      channelType,
      config,
      enabled: form.has('enabled'),
      defaultAlerts: form.has('defaultAlerts'),
    };
    if (channel) update.mutate({ params: { channel_id: channel.id }, body }, { onSuccess: onClose });
    else create.mutate({ body }, { onSuccess: onClose });
  }

  return (
    <ConfirmDialog
      title={channel ? `Edit ${channel.name}` : 'New channel'}
      confirmLabel="Save"
      disabled={create.isPending || update.isPending}
      onConfirm={save}
      onClose={onClose}
    >
      <div className="alerts-fields">
        <TextField label="Name" name="name" required maxLength={100} defaultValue={channel?.name} />
        <SelectField
          label="Type"
          value={channelType}
          disabled={Boolean(channel)}
          options={optionsOf(CHANNEL_NAMES)}
          onChange={(event) => setType(event.target.value as typeof channelType)}
        />
      </div>
      {FIELDS[channelType].map((field) => (
        <TextField
          key={channelType + field.name}
          {...field}
          autoComplete="off"
          defaultValue={[channel?.config[field.name] ?? []].flat().join(', ')}
        />
      ))}
      {channel && <p className="muted">Secrets are never shown. Leave the stars to keep one.</p>}
      <div className="row alerts-choices">
        <CheckboxField
          label="Gets the built-in rules’ alerts"
          name="defaultAlerts"
          defaultChecked={channel?.defaultAlerts ?? true}
        />
        <CheckboxField label="Turned on" name="enabled" defaultChecked={channel?.enabled ?? true} />
      </div>
    </ConfirmDialog>
  );
}

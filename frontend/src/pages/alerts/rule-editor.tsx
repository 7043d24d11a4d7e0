import { type FormEvent, useRef, useState } from 'react';
import type { Writes } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { CheckboxField, SelectField, TextField } from '../../components/fields.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { ConditionFields, conditionOf } from './condition-fields.tsx';
import { numberOf, optionsOf, type Rule, SelectorFields, selectorOf, textOf, useChannelChoices } from './parts.tsx';
import { RulePreview } from './rule-preview.tsx';
import { nameRecipient } from './rule-words.ts';

const SEVERITIES = { '': 'The problem’s own', CRITICAL: 'Critical', WARNING: 'Warning', INFO: 'Info' };

function draftOf(form: FormData): Writes['post']['/monitor/alerts/definitions']['body'] {
  const recipientsOf = (name: string) => form.getAll(name).map((id) => ({ channelId: String(id) }));
  const afterMinutes = numberOf(form, 'afterMinutes');
  return {
    name: textOf(form, 'name') || 'Draft',
    ...conditionOf(form),
    selector: selectorOf(form),
    severity: (textOf(form, 'severity') || null) as Rule['severity'],
    recipients: recipientsOf('recipients'),
    repeatMinutes: numberOf(form, 'repeatMinutes'),
    escalation: afterMinutes === null ? null : { afterMinutes, recipients: recipientsOf('escalation') },
    runbookUrl: textOf(form, 'runbookUrl') || null,
  };
}

/** A destination that the rule already has is offered too, so that editing does not drop it. */
function ChannelChoices({ label, name, chosen = [] }: { label: string; name: string; chosen?: Rule['recipients'] }) {
  const channels = useChannelChoices();
  const recipients = new Map(
    [...(channels ?? []).map(({ id }) => ({ channelId: id })), ...chosen].map((one) => [one.channelId, one]),
  );
  return (
    <fieldset className="alerts-group">
      <legend>{label}</legend>
      <div className="row alerts-choices">
        {Array.from(recipients, ([id, recipient]) => (
          <CheckboxField
            key={id}
            label={nameRecipient(recipient, channels)}
            name={name}
            value={id}
            defaultChecked={chosen.includes(recipient)}
          />
        ))}
        {recipients.size === 0 && <span className="muted">There is no channel yet; an administrator can add one.</span>}
      </div>
    </fieldset>
  );
}

export function RuleEditor({ rule, onClose }: { rule?: Rule; onClose(): void }) {
  const form = useRef<HTMLFormElement>(null);
  const [escalates, setEscalates] = useState(Boolean(rule?.escalation));
  const catalogue = useApi('/monitor/alerts/catalogue', { poll: 'never' });
  const messages = { done: 'Rule saved', failed: 'Could not save the rule' };
  const create = useAction('post', '/monitor/alerts/definitions', messages);
  const update = useAction('put', '/monitor/alerts/definitions/{definition_id}', messages);
  const preview = useAction('post', '/monitor/alerts/definitions/preview', { failed: 'Could not preview the rule' });

  function save(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    const body = draftOf(new FormData(event.currentTarget));
    if (rule) update.mutate({ params: { definition_id: rule.id }, body }, { onSuccess: onClose });
    else create.mutate({ body }, { onSuccess: onClose });
  }

  return (
    <Drawer title={rule ? `Edit ${rule.name}` : 'New rule'} onClose={onClose}>
      <form ref={form} className="stack alerts-form" onSubmit={save} onChange={preview.reset}>
        <div className="alerts-fields">
          <TextField label="Name" name="name" required maxLength={200} defaultValue={rule?.name} />
          <SelectField
            label="Severity"
            name="severity"
            defaultValue={rule?.severity ?? ''}
            options={optionsOf(SEVERITIES)}
          />
        </div>
        <QueryView result={catalogue} height={120}>
          {(data) => (
            <div className="stack alerts-form">
              <ConditionFields rule={rule} catalogue={data} />
            </div>
          )}
        </QueryView>
        <SelectorFields selector={rule?.selector} />
        <ChannelChoices label="Send to" name="recipients" chosen={rule?.recipients} />
        <div className="alerts-fields">
          <TextField
            label="Remind every (minutes)"
            name="repeatMinutes"
            type="number"
            min={1}
            placeholder="Never"
            defaultValue={rule?.repeatMinutes ?? ''}
          />
          <TextField
            label="Escalate if unacknowledged after (minutes)"
            name="afterMinutes"
            type="number"
            min={1}
            placeholder="Never"
            defaultValue={rule?.escalation?.afterMinutes}
            onChange={(event) => setEscalates(event.target.value !== '')}
          />
        </div>
        {escalates && <ChannelChoices label="Escalate to" name="escalation" chosen={rule?.escalation?.recipients} />}
        <TextField
          label="Runbook"
          name="runbookUrl"
          type="url"
          placeholder="https://"
          defaultValue={rule?.runbookUrl ?? ''}
        />
        <div className="row">
          <Button type="submit" variant="primary" disabled={!catalogue.data || create.isPending || update.isPending}>
            Save
          </Button>
          <Button
            disabled={!catalogue.data || preview.isPending}
            onClick={() => form.current && preview.mutate({ body: draftOf(new FormData(form.current)) })}
          >
            Preview last week
          </Button>
        </div>
      </form>
      {preview.data && <RulePreview preview={preview.data} />}
    </Drawer>
  );
}

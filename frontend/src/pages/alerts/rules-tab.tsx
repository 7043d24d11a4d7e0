import { Bell, BellOff, Pencil, Plus, Power, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { useSession } from '../../api/use-session.ts';
import { Badge } from '../../components/badge.tsx';
import { Button, IconButton } from '../../components/button.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { describeSelector, Lines, type Rule, useChannelChoices } from './parts.tsx';
import { RuleEditor } from './rule-editor.tsx';
import { describeCondition, nameRecipient, SOURCE_NAMES } from './rule-words.ts';

const SILENCE_MINUTES = 240;

function RuleButtons({ rule, onEdit }: { rule: Rule; onEdit(): void }) {
  const [isRemoving, setRemoving] = useState(false);
  const isAdmin = useSession()?.admin;
  const params = { definition_id: rule.id };
  const toggle = useAction('post', '/monitor/alerts/definitions/{definition_id}/toggle', {
    failed: 'Could not change the rule',
  });
  const silence = useAction('post', '/monitor/alerts/definitions/{definition_id}/silence', {
    failed: 'Could not change the silence',
  });
  const remove = useAction('delete', '/monitor/alerts/definitions/{definition_id}', {
    done: 'Rule removed',
    failed: 'Could not remove the rule',
  });
  return (
    <div className="alerts-buttons">
      {rule.canChange && <IconButton icon={Pencil} label={`Edit ${rule.name}`} onClick={onEdit} />}
      {rule.canChange && (
        <IconButton
          icon={Power}
          label={`Turn ${rule.name} ${rule.enabled ? 'off' : 'on'}`}
          onClick={() => toggle.mutate({ params })}
        />
      )}
      {rule.canChange && <IconButton icon={Trash2} label={`Remove ${rule.name}`} onClick={() => setRemoving(true)} />}
      {(rule.canChange || isAdmin) && (
        <IconButton
          icon={rule.silencedUntil ? Bell : BellOff}
          label={rule.silencedUntil ? `End the silence of ${rule.name}` : `Silence ${rule.name} for 4 hours`}
          onClick={() =>
            silence.mutate({ params, body: { durationMinutes: rule.silencedUntil ? 0 : SILENCE_MINUTES } })
          }
        />
      )}
      {isRemoving && (
        <ConfirmDialog
          danger
          title={`Remove ${rule.name}?`}
          confirmLabel="Remove"
          disabled={remove.isPending}
          onConfirm={() => remove.mutate({ params })}
          onClose={() => setRemoving(false)}
        >
          <p>Its open alerts are closed. Past ones stay.</p>
        </ConfirmDialog>
      )}
    </div>
  );
}

export function RulesTab() {
  const result = useApi('/monitor/alerts/definitions');
  const channels = useChannelChoices();
  const [editing, setEditing] = useState<Rule | 'new' | null>(null);
  const names = (recipients: Rule['recipients']) =>
    recipients.map((recipient) => nameRecipient(recipient, channels)).join(', ');
  const columns: Column<Rule>[] = [
    {
      header: 'Rule',
      cell: (rule) => (
        <Lines detail={describeCondition(rule)}>
          <strong>{rule.name}</strong>
          {!rule.enabled && <Badge>Off</Badge>}
          {rule.silencedUntil && (
            <Badge tone="amber" icon={BellOff}>
              Until <Time value={rule.silencedUntil} />
            </Badge>
          )}
        </Lines>
      ),
    },
    {
      header: 'DAGs',
      cell: (rule) => describeSelector(rule.selector, rule.source === 'api' ? `All of ${rule.author}’s` : 'All'),
    },
    {
      header: 'Sends to',
      cell: ({ source, recipients, escalation }) => (
        <Lines detail={escalation && `After ${escalation.afterMinutes} min: ${names(escalation.recipients)}`}>
          {source === 'default' ? 'The default channels' : names(recipients) || 'Nobody'}
        </Lines>
      ),
    },
    {
      header: 'From',
      cell: ({ source, author }) => (source === 'api' ? author : <Badge>{SOURCE_NAMES[source]}</Badge>),
    },
    { header: 'Actions', numeric: true, cell: (rule) => <RuleButtons rule={rule} onEdit={() => setEditing(rule)} /> },
  ];
  return (
    <Section
      title="Rules"
      hint="What raises an alert, and who is told"
      count={result.data?.length}
      actions={
        channels && (
          <Button variant="primary" onClick={() => setEditing('new')}>
            <Plus /> New rule
          </Button>
        )
      }
    >
      <QueryView result={result}>
        {(rules) => (
          <DataTable
            label="Rules"
            rows={rules.toSorted((a, b) => Number(b.canChange) - Number(a.canChange))}
            columns={columns}
            rowKey={(rule) => rule.id}
          />
        )}
      </QueryView>
      {editing && <RuleEditor rule={editing === 'new' ? undefined : editing} onClose={() => setEditing(null)} />}
    </Section>
  );
}

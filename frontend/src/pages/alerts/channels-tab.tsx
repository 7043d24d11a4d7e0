import { Pencil, Plus, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { Button, IconButton } from '../../components/button.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { useToast } from '../../components/toast.tsx';
import { type Channel, ChannelDialog } from './channel-dialog.tsx';
import { CHANNEL_NAMES, Lines, Mark } from './parts.tsx';

function ChannelButtons({ channel }: { channel: Channel }) {
  const [dialog, setDialog] = useState<'edit' | 'remove' | null>(null);
  const toast = useToast();
  const params = { channel_id: channel.id };
  const test = useAction('post', '/monitor/channels/{channel_id}/test', { failed: 'Could not send the test' });
  const remove = useAction('delete', '/monitor/channels/{channel_id}', {
    done: 'Channel removed',
    failed: 'Could not remove the channel',
  });
  const close = () => setDialog(null);
  const report = ({ success, message }: { success: boolean; message: string }) =>
    toast(
      success
        ? { kind: 'success', title: `${channel.name} took the test message` }
        : { kind: 'error', title: `The test of ${channel.name} failed`, detail: message },
    );
  return (
    <div className="alerts-buttons">
      {channel.source === 'api' && (
        <IconButton icon={Pencil} label={`Edit ${channel.name}`} onClick={() => setDialog('edit')} />
      )}
      {channel.source === 'api' && (
        <IconButton icon={Trash2} label={`Remove ${channel.name}`} onClick={() => setDialog('remove')} />
      )}
      <Button
        aria-label={`Test ${channel.name}`}
        disabled={test.isPending}
        onClick={() => test.mutate({ params }, { onSuccess: report })}
      >
        Test
      </Button>
      {dialog === 'edit' && <ChannelDialog channel={channel} onClose={close} />}
      {dialog === 'remove' && (
        <ConfirmDialog
          danger
          title={`Remove ${channel.name}?`}
          confirmLabel="Remove"
          disabled={remove.isPending}
          onConfirm={() => remove.mutate({ params })}
          onClose={close}
        >
          <p>Rules stop sending to it, and messages that it is still owed are cancelled.</p>
        </ConfirmDialog>
      )}
    </div>
  );
}

const COLUMNS: Column<Channel>[] = [
  {
    header: 'Channel',
    cell: ({ name, enabled, defaultAlerts, config }) => (
      <Lines detail={[config.recipients ?? config.channel ?? []].flat().join(', ')}>
        <strong>{name}</strong>
        {defaultAlerts && (
          <Badge tone="brand" title="It gets the alerts of the built-in rules">
            Default
          </Badge>
        )}
        {!enabled && <Badge>Off</Badge>}
      </Lines>
    ),
  },
  { header: 'Type', cell: (row) => CHANNEL_NAMES[row.channelType] },
  {
    header: 'Set in',
    cell: ({ source }) => (source === 'api' ? 'Watcher' : source === 'env' ? 'Variables' : 'watcher.yaml'),
  },
  {
    header: 'Last attempt',
    cell: ({ lastAttemptAt, lastError }) =>
      lastAttemptAt || lastError ? (
        <Lines detail={lastError}>
          <Mark of={lastError ? 'failed' : 'sent'} /> <Time value={lastAttemptAt} relative />
        </Lines>
      ) : (
        <span className="muted">Nothing sent yet</span>
      ),
  },
  { header: 'Waiting', numeric: true, cell: (row) => row.pending },
  { header: 'Actions', numeric: true, cell: (row) => <ChannelButtons channel={row} /> },
];

export function ChannelsTab() {
  const result = useApi('/monitor/channels');
  const [isAdding, setAdding] = useState(false);
  return (
    <Section
      title="Channels"
      hint="Where messages go"
      count={result.data?.length}
      actions={
        <Button variant="primary" onClick={() => setAdding(true)}>
          <Plus /> New channel
        </Button>
      }
    >
      <QueryView result={result}>
        {(channels) =>
          channels.length > 0 ? (
            <DataTable label="Channels" rows={channels} columns={COLUMNS} rowKey={(row) => row.id} />
          ) : (
            <EmptyState
              kind="nothing"
              title="No channel yet"
              detail="One Slack webhook is enough to hear of failures, lateness and outages."
            />
          )
        }
      </QueryView>
      {isAdding && <ChannelDialog onClose={() => setAdding(false)} />}
    </Section>
  );
}

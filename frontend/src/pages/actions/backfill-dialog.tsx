import { useState } from 'react';
import { CheckboxField, SelectField } from '../../components/fields.tsx';
import { ActionDialog } from './action-dialog.tsx';

const DAY_MS = 86_400_000;
const PERIODS = [
  { value: 1, label: 'The last 24 hours' },
  { value: 7, label: 'The last 7 days' },
  { value: 30, label: 'The last 30 days' },
];

export function BackfillDialog({ url, dagId, onClose }: { url: string; dagId: string; onClose(): void }) {
  // Fixed, so that the period that is confirmed is the one that was shown.
  const [until] = useState(Date.now);
  const [days, setDays] = useState(1);
  const [withDownstream, setWithDownstream] = useState(false);
  const body = {
    since: new Date(until - days * DAY_MS).toISOString(),
    until: new Date(until).toISOString(),
    include_downstream: withDownstream,
  };
  return (
    <ActionDialog {...{ url, body, onClose }} title={`Backfill ${dagId}?`} verb="Backfill" done="The runs are queued.">
      <SelectField
        label="Fill the gaps of"
        options={PERIODS}
        value={days}
        onChange={(event) => setDays(Number(event.target.value))}
      />
      <CheckboxField
        label="Also retry failed runs downstream that wait for these"
        checked={withDownstream}
        onChange={(event) => setWithDownstream(event.target.checked)}
      />
    </ActionDialog>
  );
}

import { useAction } from '../../api/use-action.ts';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { SelectField, TextField } from '../../components/fields.tsx';
import { numberOf, optionsOf, SelectorFields, selectorOf, textOf } from './parts.tsx';

const LENGTHS = {
  30: '30 minutes',
  60: '1 hour',
  120: '2 hours',
  240: '4 hours',
  480: '8 hours',
  1440: '1 day',
  4320: '3 days',
  10080: '1 week',
};

const LengthField = () => <SelectField label="For" name="minutes" defaultValue={120} options={optionsOf(LENGTHS)} />;
const commonOf = (form: FormData) => ({ selector: selectorOf(form), durationMinutes: numberOf(form, 'minutes') ?? 0 });

export function SilenceDialog({ onClose }: { onClose(): void }) {
  const create = useAction('post', '/monitor/silences', { done: 'Silenced', failed: 'Could not add the silence' });
  const save = (form: FormData) =>
    create.mutate({ body: { ...commonOf(form), comment: textOf(form, 'comment') } }, { onSuccess: onClose });
  return (
    <ConfirmDialog
      title="New silence"
      confirmLabel="Silence"
      disabled={create.isPending}
      onConfirm={save}
      onClose={onClose}
    >
      <div className="alerts-fields">
        <TextField label="Why" name="comment" required maxLength={500} />
        <LengthField />
      </div>
      <SelectorFields />
    </ConfirmDialog>
  );
}

export function WindowDialog({ onClose }: { onClose(): void }) {
  const create = useAction('post', '/monitor/maintenance-windows', {
    done: 'Window added',
    failed: 'Could not add the window',
  });
  function save(form: FormData) {
    const body = {
      ...commonOf(form),
      name: textOf(form, 'name'),
      cron: textOf(form, 'cron'),
      timeZone: textOf(form, 'timeZone'),
    };
    create.mutate({ body }, { onSuccess: onClose });
  }
  return (
    <ConfirmDialog
      title="New maintenance window"
      confirmLabel="Add"
      disabled={create.isPending}
      onConfirm={save}
      onClose={onClose}
    >
      <TextField label="Name" name="name" required maxLength={200} />
      <div className="alerts-fields">
        <TextField label="Opens at (cron)" name="cron" required placeholder="0 2 * * sun" />
        <TextField
          label="Time zone"
          name="timeZone"
          required
          defaultValue={Intl.DateTimeFormat().resolvedOptions().timeZone}
        />
        <LengthField />
      </div>
      <SelectorFields />
    </ConfirmDialog>
  );
}

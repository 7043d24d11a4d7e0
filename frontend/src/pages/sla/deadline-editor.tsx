import { useId, useState } from 'react';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Banner } from '../../components/banner.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { CheckboxField, SelectField, TextField } from '../../components/fields.tsx';
import type { Deadline } from './deadline-parts.tsx';

type Terms = Deadline['terms'];

const KINDS = [
  { value: 'by', label: 'Done by a time of day' },
  { value: 'within', label: 'Done within a time of being due' },
  { value: 'fresh', label: 'Never staler than' },
];
/** In the order of the week; Sunday is 0 in a deadline's terms. */
const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

function ruleOf(values: FormData): string {
  const field = (name: string) => String(values.get(name) ?? '').trim();
  if (field('kind') !== 'by') return `${field('kind')} ${field('length')}`;
  return `by ${field('time')} ${field('zone')} ${values.getAll('day').join(',')}`;
}

function Suggestions({ id, values }: { id: string; values: string[] }) {
  return (
    <datalist id={id}>
      {values.map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
}

function TimeOfDayFields({ terms }: { terms: Extract<Terms, { kind: 'by' }> | undefined }) {
  const zones = useId();
  return (
    <>
      <div className="deadline-pair">
        <TextField label="Time" name="time" type="time" required defaultValue={terms?.time ?? '06:00'} />
        <TextField
          label="Time zone"
          name="zone"
          list={zones}
          placeholder="The DAG's own"
          defaultValue={terms?.time_zone ?? ''}
        />
        <Suggestions
          id={zones}
          values={['UTC', ...Intl.supportedValuesOf('timeZone').filter((zone) => zone !== 'UTC')]}
        />
      </div>
      <fieldset className="deadline-days" aria-label="Days">
        {DAYS.map((day, index) => (
          <CheckboxField
            key={day}
            label={day}
            name="day"
            value={day}
            defaultChecked={terms?.days.includes((index + 1) % 7) ?? true}
          />
        ))}
      </fieldset>
    </>
  );
}

function lengthOf(terms: Terms | undefined): string {
  if (!terms || terms.kind === 'by') return '';
  return terms.minutes % 60 === 0 ? `${terms.minutes / 60}h` : `${terms.minutes}m`;
}

/** Sets a new deadline, or changes the one given. */
export function DeadlineEditor({ deadline, onClose }: { deadline?: Deadline; onClose(): void }) {
  const lists = useId();
  const terms = deadline?.terms;
  const [dagId, setDagId] = useState(deadline?.dag_id ?? '');
  const [kind, setKind] = useState<string>(terms?.kind ?? 'by');
  const [problem, setProblem] = useState<string>();
  const dags = useApi('/dags', { query: { search: dagId, limit: 20 }, poll: 'never', enabled: !deadline }).data?.dags;
  const isKnown = !!deadline || !!dags?.some((dag) => dag.dag_id === dagId);
  const baseline = useApi('/dags/{dag_id}/baseline', {
    params: { dag_id: dagId },
    poll: 'never',
    enabled: isKnown,
  }).data;
  const messages = { done: 'Deadline saved', failed: 'Could not save the deadline' };
  const create = useAction('post', '/dags/{dag_id}/deadlines', messages);
  const change = useAction('put', '/dags/{dag_id}/deadlines/{deadline_id}', messages);

  function save(values: FormData) {
    if (kind === 'by' && !values.has('day')) return setProblem('Choose at least one day.');
    const body = { rule: ruleOf(values), task_id: String(values.get('task')).trim() || null };
    const handlers = { onSuccess: onClose, onError: (error: Error) => setProblem(error.message) };
    if (deadline) change.mutate({ params: { dag_id: dagId, deadline_id: deadline.id }, body }, handlers);
    else create.mutate({ params: { dag_id: dagId }, body }, handlers);
  }

  return (
    <ConfirmDialog
      title={deadline ? 'Change the deadline' : 'New deadline'}
      confirmLabel="Save"
      disabled={create.isPending || change.isPending}
      onConfirm={save}
      onClose={onClose}
    >
      <TextField
        label="DAG"
        required
        autoComplete="off"
        list={`${lists}dags`}
        value={dagId}
        readOnly={!!deadline}
        onChange={(event) => setDagId(event.target.value.trim())}
      />
      <Suggestions id={`${lists}dags`} values={dags?.map((dag) => dag.dag_id) ?? []} />
      <TextField
        label="Task"
        name="task"
        autoComplete="off"
        list={`${lists}tasks`}
        placeholder="The whole run"
        defaultValue={deadline?.task_id ?? ''}
      />
      <Suggestions id={`${lists}tasks`} values={baseline?.tasks.map((task) => task.task_id) ?? []} />
      <SelectField
        label="Kind"
        name="kind"
        options={KINDS}
        value={kind}
        onChange={(event) => setKind(event.target.value)}
      />
      {kind === 'by' ? (
        <TimeOfDayFields terms={terms?.kind === 'by' ? terms : undefined} />
      ) : (
        <TextField
          label="Length of time"
          name="length"
          required
          hint="Such as 30m, 4h or 1h30m"
          defaultValue={lengthOf(terms)}
        />
      )}
      {deadline && <p className="muted">A change starts its hit rate afresh.</p>}
      {problem && (
        <Banner tone="red" title="Not saved.">
          {problem}
        </Banner>
      )}
    </ConfirmDialog>
  );
}

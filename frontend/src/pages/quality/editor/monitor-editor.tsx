import { type FormEvent, useState } from 'react';
import { useAction } from '../../../api/use-action.ts';
import { useSession } from '../../../api/use-session.ts';
import { Button } from '../../../components/button.tsx';
import { Drawer } from '../../../components/drawer.tsx';
import { SelectField, TextAreaField, TextField } from '../../../components/fields.tsx';
import { type Asset, type Monitor, TESTS, type TestType } from '../words.ts';
import { AssetField, ColumnField, holdsTimes, useColumns } from './asset-fields.tsx';
import { bodyOf, draftOf, type Form, readsRows } from './draft.ts';
import { GroupFields, RowFields } from './row-fields.tsx';
import { AlertFields, ScheduleFields, ThresholdFields } from './rule-fields.tsx';

const SUITS: Record<string, (column: Asset) => boolean> = {
  column: () => true,
  numbers: ({ kind }) => kind === 'number' || kind === 'any',
  times: holdsTimes,
};

/** What belongs to one table. */
const NO_COLUMNS = { columnId: '', timeColumnId: '', groupColumnId: '', groups: [], labelColumnId: '', keyColumn: '' };

function targetTypesOf(type: TestType): Asset['type'][] {
  const { on } = TESTS[type];
  return typeof on === 'string' ? ['dataset'] : on;
}

interface MonitorEditorProps {
  monitor?: Monitor;
  /** The table that a new monitor starts with. */
  datasetId?: number;
  onSaved(id: number): void;
  onClose(): void;
}

export function MonitorEditor({ monitor, datasetId, onSaved, onClose }: MonitorEditorProps) {
  const isAdmin = useSession()?.admin ?? false;
  const [draft, setDraft] = useState(() => draftOf(monitor, datasetId));
  const change: Form['change'] = (changes) => setDraft((before) => ({ ...before, ...changes }));
  const bind: Form['bind'] = (key) => ({
    value: draft[key],
    onChange: (event) => change({ [key]: event.target.value }),
  });
  const form = { draft, change, bind };
  const messages = { done: 'Monitor saved', failed: 'Could not save the monitor' };
  const create = useAction('post', '/data/monitors', messages);
  const replace = useAction('put', '/data/monitors', messages);
  const { type, target } = draft;
  const { on, isPassive } = TESTS[type];
  const columns = useColumns(target);
  const tests = Object.entries(TESTS).filter(
    ([name, test]) => (isAdmin || name !== 'custom_sql') && !(monitor && test.isPassive),
  );

  function chooseTest(next: TestType) {
    const keepsTarget = target && targetTypesOf(next).includes(target.type);
    const column = columns.find(({ id }) => String(id) === draft.columnId);
    const keepsColumn = column && SUITS[String(TESTS[next].on)]?.(column);
    change({
      type: next,
      ...(!keepsColumn && { columnId: '' }),
      ...(!keepsTarget && { target: undefined, ...NO_COLUMNS }),
    });
  }

  function save(event: FormEvent) {
    event.preventDefault();
    if (!target) return;
    const body = bodyOf(draft, target);
    const callbacks = { onSuccess: ({ monitor_id }: { monitor_id: number }) => onSaved(monitor_id) };
    if (monitor) replace.mutate({ body: { ...body, id: monitor.id } }, callbacks);
    else create.mutate({ body }, callbacks);
  }

  return (
    <Drawer title={monitor ? 'Edit monitor' : 'New monitor'} onClose={onClose}>
      <form className="stack alerts-form quality-form" onSubmit={save}>
        <TextField label="Name" required maxLength={100} placeholder="Every order has a customer" {...bind('name')} />
        <SelectField
          label="Test"
          value={type}
          options={tests.map(([value, { label }]) => ({ value, label }))}
          onChange={(event) => chooseTest(event.target.value as TestType)}
        />
        <div className="quality-fields">
          <AssetField
            label={type === 'job_failure' ? 'DAG' : type === 'table_addition' ? 'Schema' : 'Table'}
            types={targetTypesOf(type)}
            chosen={target}
            onChoose={(asset) => change({ target: asset, ...NO_COLUMNS })}
          />
          {typeof on === 'string' && (
            <ColumnField
              label="Column"
              columns={columns.filter((column) => SUITS[on]?.(column))}
              {...bind('columnId')}
            />
          )}
        </div>
        {type === 'custom_sql' && (
          <TextAreaField
            label="Query"
            required
            rows={5}
            spellCheck={false}
            hint="One SELECT that answers one number. It cannot write"
            {...bind('sql')}
          />
        )}
        <ThresholdFields form={form} />
        {readsRows(draft) && <RowFields form={form} columns={columns} isAdmin={isAdmin} />}
        {readsRows(draft) && <GroupFields form={form} columns={columns} />}
        {!isPassive && <ScheduleFields form={form} />}
        <AlertFields form={form} />
        <TextAreaField label="Description" rows={2} maxLength={1000} {...bind('description')} />
        <div className="row dialog-buttons">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" variant="primary" disabled={create.isPending || replace.isPending}>
            Save
          </Button>
        </div>
      </form>
    </Drawer>
  );
}

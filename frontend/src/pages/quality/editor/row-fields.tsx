import { useState } from 'react';
import { useApi } from '../../../api/use-api.ts';
import { Button } from '../../../components/button.tsx';
import { CheckboxField, SelectField, TextField } from '../../../components/fields.tsx';
import { optionsOf } from '../../alerts/parts.tsx';
import type { Asset } from '../words.ts';
import { AssetField, ColumnField, holdsTimes, useColumns } from './asset-fields.tsx';
import { type AssetChoice, type Form, learns } from './draft.ts';

export function RowFields({
  form: { draft, change, bind },
  columns,
  isAdmin,
}: {
  form: Form;
  columns: Asset[];
  isAdmin: boolean;
}) {
  const { rowMode, type } = draft;
  const modes = {
    all_records: 'All rows',
    timestamp: 'Recent rows, by a column',
    ...(isAdmin && { sql_expression: 'By an SQL expression' }),
  };
  return (
    <>
      <div className="quality-fields">
        <SelectField label="Rows" options={optionsOf(modes)} {...bind('rowMode')} />
        {rowMode === 'timestamp' && (
          <ColumnField label="Time of a row" columns={columns.filter(holdsTimes)} {...bind('timeColumnId')} />
        )}
        {rowMode !== 'all_records' && type !== 'freshness' && (
          <TextField
            label="Days to look back"
            type="number"
            min={1}
            placeholder="One period, or a day"
            {...bind('lookback')}
          />
        )}
      </div>
      {rowMode === 'sql_expression' && (
        <TextField
          label="Expression"
          required
          spellCheck={false}
          hint="The time at which a row was made, or a condition on rows"
          {...bind('expression')}
        />
      )}
      {rowMode !== 'all_records' && learns(draft) && (
        <CheckboxField
          label="Learn from the table’s past at once"
          checked={draft.isTrained}
          onChange={(event) => change({ isTrained: event.target.checked })}
        />
      )}
    </>
  );
}

function GroupChoices({ form: { draft, change } }: { form: Form }) {
  const { data, error } = useApi('/data/monitors/distinct_groups', {
    query: { column_id: Number(draft.groupColumnId) },
    poll: 'never',
  });
  const chosen = draft.groups.map((group) => (group === null ? null : String(group)));
  const toggle = (group: string | null) =>
    change({ groups: chosen.includes(group) ? chosen.filter((each) => each !== group) : [...chosen, group] });
  return (
    <fieldset className="alerts-group">
      <legend>
        {data?.has_more ? 'Groups: the first 100 of too many, so choose some' : 'Groups: all, unless you choose some'}
      </legend>
      {error && <p className="muted">Could not read the values: {error.message}</p>}
      <div className="row alerts-choices quality-groups">
        {[...new Set([...(data?.groups ?? []), ...chosen])].map((group) => (
          <CheckboxField
            key={JSON.stringify(group)}
            label={group === '' ? '(empty)' : (group ?? '(null)')}
            checked={chosen.includes(group)}
            onChange={() => toggle(group)}
          />
        ))}
      </div>
    </fieldset>
  );
}

function LabelFields({ form: { draft, change, bind } }: { form: Form }) {
  const [table, setTable] = useState<AssetChoice>();
  const columns = useColumns(table);
  const clear = () => change({ labelColumnId: '', keyColumn: '' });
  if (!table && draft.labelColumnId)
    return (
      <div className="row">
        <span>Groups have labels from another table.</span>
        <Button onClick={clear}>Remove the labels</Button>
      </div>
    );
  return (
    <div className="quality-fields">
      <AssetField
        label="Table of labels"
        types={['dataset']}
        isLookup
        chosen={table}
        onChoose={(asset) => {
          setTable(asset);
          clear();
        }}
      />
      {table && <ColumnField label="Its raw values" by="name" columns={columns} {...bind('keyColumn')} />}
      {table && <ColumnField label="Its labels" columns={columns} {...bind('labelColumnId')} />}
    </div>
  );
}

export function GroupFields({ form, columns }: { form: Form; columns: Asset[] }) {
  const { groupColumnId } = form.draft;
  return (
    <>
      <ColumnField
        label="One result for each value of"
        none="No grouping"
        columns={columns}
        value={groupColumnId}
        onChange={(event) => form.change({ groupColumnId: event.target.value, groups: [] })}
      />
      {groupColumnId && <GroupChoices key={groupColumnId} form={form} />}
      {groupColumnId && <LabelFields form={form} />}
    </>
  );
}

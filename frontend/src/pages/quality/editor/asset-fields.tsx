import { type ComponentProps, useDeferredValue, useState } from 'react';
import { useApi } from '../../../api/use-api.ts';
import { SelectField, TextField } from '../../../components/fields.tsx';
import type { Asset } from '../words.ts';
import type { AssetChoice } from './draft.ts';

const ASSETS_LISTED = 200;
const MAX_COLUMNS = 5000;
const WHOLE: Partial<Record<Asset['type'], string>> = {
  collection: 'All of the schema ',
  source: 'All of the source ',
};

function useAssets(type: Asset['type'] | undefined, search: string) {
  const { data, error } = useApi('/data/assets', {
    query: { type, search, limit: ASSETS_LISTED },
    poll: 'never',
    enabled: !!type,
  });
  return {
    assets: (type && data?.assets.filter((asset) => asset.type === type)) || [],
    isCut: !!type && !!data && data.total_count > data.count,
    isLoading: !!type && !data,
    error,
  };
}

export function useColumns(table: AssetChoice | undefined): Asset[] {
  const enabled = table?.type === 'dataset';
  const { data } = useApi('/data/assets', {
    query: { parent_id: table?.id, limit: MAX_COLUMNS },
    poll: 'never',
    enabled,
  });
  return data?.assets.filter(({ parent_id }) => enabled && parent_id === table.id) ?? [];
}

interface AssetFieldProps {
  label: string;
  types: Asset['type'][];
  chosen: AssetChoice | undefined;
  /** Offers those that the user may only read too, and lets the choice be left empty. */
  isLookup?: boolean;
  onChoose(asset: AssetChoice | undefined): void;
}

/** A list of assets, with a search box once there are too many to list. */
export function AssetField({ label, types, chosen, isLookup, onChoose }: AssetFieldProps) {
  const [typed, setTyped] = useState('');
  const search = useDeferredValue(typed);
  const lists = [useAssets(types[0], search), useAssets(types[1], search), useAssets(types[2], search)];
  const assets = lists.flatMap((list) => list.assets).filter(({ can_edit }) => can_edit || isLookup);
  const hasManySources = new Set(assets.map(({ source }) => source)).size > 1;
  const [column] = useColumns(chosen);
  const options = assets.map(({ id, type, full_name, source }) => ({
    value: id,
    label: `${WHOLE[type] ?? ''}${full_name}${hasManySources && type !== 'source' ? ` (${source})` : ''}`,
  }));
  if (chosen && !assets.some(({ id }) => id === chosen.id))
    options.unshift({ value: chosen.id, label: column?.table ?? 'As chosen' });
  const isEmpty = options.length === 0 && !typed && !lists.some(({ isLoading }) => isLoading);
  return (
    <>
      {(typed || lists.some(({ isCut }) => isCut)) && (
        <TextField
          label={`Find a ${label.toLowerCase()}`}
          type="search"
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
      )}
      <SelectField
        label={label}
        required={!isLookup}
        value={chosen?.id ?? ''}
        options={[{ value: '', label: isLookup ? 'None' : 'Choose…' }, ...options]}
        hint={isEmpty ? 'None belongs to a DAG that you may edit' : undefined}
        error={lists.find(({ error }) => error)?.error?.message}
        onChange={(event) => onChoose(assets.find(({ id }) => id === Number(event.target.value)))}
      />
    </>
  );
}

type ColumnFieldProps = Omit<ComponentProps<typeof SelectField>, 'options'> & {
  columns: Asset[];
  /** What choosing no column means. Without it, one is required. */
  none?: string;
  by?: 'id' | 'name';
};

export function ColumnField({ columns, none, by = 'id', ...select }: ColumnFieldProps) {
  const options = columns.map((column) => ({
    value: column[by],
    label: `${column.name}${column.data_type ? ` (${column.data_type})` : ''}`,
  }));
  return <SelectField required={!none} options={[{ value: '', label: none ?? 'Choose…' }, ...options]} {...select} />;
}

export const holdsTimes = ({ kind, uri }: Asset): boolean =>
  kind === 'time' || ((kind === 'text' || kind === 'any') && !!uri?.startsWith('sqlite:'));

import { X } from 'lucide-react';
import { type FormEvent, useState } from 'react';
import { useApi } from '../api/use-api.ts';
import { Badge } from '../components/badge.tsx';
import { Button, IconButton } from '../components/button.tsx';
import { SelectField } from '../components/fields.tsx';
import { formatWindow } from '../support/format.ts';
import { DEFAULT_HOURS, HOUR_CHOICES, useFilters } from '../support/use-filters.ts';
import { type UrlChanges, useUrlState } from '../support/use-url-state.ts';

const HOUR_OPTIONS = HOUR_CHOICES.map((hours) => ({ value: hours, label: formatWindow(hours) }));

/** A large installation has thousands of tags, and drawing them would hold up the page. The rest follow on first use. */
const FIRST_CHOICES = 50;

/** A value from the URL stays a choice even when it is not on offer, so the control never disagrees with the page. */
function optionsOf(values: string[] = [], chosen: string | undefined) {
  const all = chosen && !values.includes(chosen) ? [chosen, ...values] : values;
  return [{ value: '', label: 'All' }, ...all.map((value) => ({ value, label: value }))];
}

/** Other filters mean other rows, so every table goes back to its first page. */
function useChangeFilters(): (changes: UrlChanges) => void {
  const [params, update] = useUrlState();
  const firstPages = [...params.keys()].filter((name) => name.endsWith('.page')).map((name) => [name, null]);
  return (changes) => update({ ...Object.fromEntries(firstPages), ...changes });
}

export function FilterBar({ hasWindow }: { hasWindow: boolean }) {
  const { scope, hours } = useFilters();
  const change = useChangeFilters();
  const choices = useApi('/filters', { poll: 'slow' });
  const error = choices.data === undefined && choices.error ? 'Not loaded' : undefined;
  const [isInUse, setInUse] = useState(false);
  const offered = (values?: string[]) => (isInUse ? values : values?.slice(0, FIRST_CHOICES));
  const markInUse = () => setInUse(true);

  function apply(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>;
    change({ ...values, hours: Number(values.hours) === DEFAULT_HOURS ? null : values.hours });
  }

  return (
    <form
      className="row filter-bar"
      aria-label="Filters"
      onSubmit={apply}
      onPointerEnter={markInUse}
      onPointerDown={markInUse}
      onFocus={markInUse}
    >
      <SelectField
        key={`tag ${scope.tag}`}
        inline
        label="Tag"
        name="tag"
        defaultValue={scope.tag}
        error={error}
        options={optionsOf(offered(choices.data?.tags), scope.tag)}
      />
      <SelectField
        key={`owner ${scope.owner}`}
        inline
        label="Owner"
        name="owner"
        defaultValue={scope.owner}
        options={optionsOf(offered(choices.data?.owners), scope.owner)}
      />
      {hasWindow && (
        <SelectField key={hours} inline label="Last" name="hours" defaultValue={hours} options={HOUR_OPTIONS} />
      )}
      <Button type="submit" variant="primary">
        Apply
      </Button>
      {(scope.tag || scope.owner) && (
        <Button onClick={() => change({ tag: null, owner: null, dag_id: null })}>Clear</Button>
      )}
    </form>
  );
}

export function ActiveFilters({ hasWindow }: { hasWindow: boolean }) {
  const { scope, windowed } = useFilters();
  const change = useChangeFilters();
  const active = [
    { name: 'tag', label: 'Tag', value: scope.tag },
    { name: 'owner', label: 'Owner', value: scope.owner },
    { name: 'dag_id', label: 'DAG', value: hasWindow && windowed.dag_id },
    {
      name: 'hours',
      label: 'Last',
      value: hasWindow && windowed.hours !== DEFAULT_HOURS && formatWindow(windowed.hours),
    },
  ].filter((filter) => filter.value);
  if (active.length === 0) return null;
  return (
    <ul className="row" aria-label="Active filters">
      {active.map(({ name, label, value }) => (
        <li key={name}>
          <Badge tone="brand">
            {label}: {value}
            <IconButton
              icon={X}
              label={`Remove the filter ${label}: ${value}`}
              onClick={() => change({ [name]: null })}
            />
          </Badge>
        </li>
      ))}
    </ul>
  );
}

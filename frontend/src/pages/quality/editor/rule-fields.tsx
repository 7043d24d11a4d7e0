import { CheckboxField, SelectField, TextAreaField, TextField } from '../../../components/fields.tsx';
import { sentenceCase } from '../../../support/format.ts';
import { optionsOf } from '../../alerts/parts.tsx';
import { formatHour, PERIODS, TESTS, WEEKDAYS } from '../words.ts';
import type { Form } from './draft.ts';

const HOURS = Array.from({ length: 24 }, (_, hour) => ({ value: hour, label: formatHour(hour) }));
const DIMENSIONS = ['accuracy', 'completeness', 'uniqueness', 'validity', 'timeliness', 'consistency'];
const named = (values: string[]) => values.map((value) => ({ value, label: sentenceCase(value) }));

export function ThresholdFields({ form: { draft, change, bind } }: { form: Form }) {
  const { type, isLearned, min, max } = draft;
  const kind = TESTS[type].threshold;
  if (kind === 'value')
    return (
      <TextField
        label={type === 'regex_match' ? 'Regular expression' : 'Value'}
        required
        spellCheck={false}
        {...bind('value')}
      />
    );
  if (kind === 'values') return <TextAreaField label="Values" hint="One on each line" required {...bind('values')} />;
  if (kind === 'learned')
    return <p className="muted">What is usual is learned from history, for each day of the week.</p>;
  if (kind !== 'range') return null;
  const isShare = type.endsWith('_percentage');
  const limits = {
    type: 'number',
    step: type === 'string_length' ? 1 : 'any',
    placeholder: 'No limit',
    ...(isShare && { min: 0, max: 100 }),
  };
  const unit = isShare ? ', %' : '';
  return (
    <>
      <div className="quality-fields">
        <TextField label={`At least${unit}`} required={!isLearned && max === ''} {...limits} {...bind('min')} />
        <TextField
          label={`At most${unit}`}
          error={
            min !== '' && max !== '' && Number(min) >= Number(max) ? 'It must be above the lower limit' : undefined
          }
          {...limits}
          {...bind('max')}
        />
      </div>
      <CheckboxField
        label="Learn what is usual, for each day of the week"
        checked={isLearned}
        onChange={(event) => change({ isLearned: event.target.checked })}
      />
    </>
  );
}

export function ScheduleFields({ form: { draft, bind } }: { form: Form }) {
  const { when } = draft;
  const isDaily = when === 'Day1' || when === 'Week1' || when === 'Month1';
  const choices = { after_run: 'After each load', ...PERIODS, on_demand: 'On demand' };
  return (
    <div className="quality-fields">
      <SelectField
        label="Runs"
        options={optionsOf(choices)}
        hint={when === 'after_run' ? 'When a DAG that writes the table succeeds' : undefined}
        {...bind('when')}
      />
      {when === 'Week1' && (
        <SelectField label="On" options={WEEKDAYS.map((label, value) => ({ value, label }))} {...bind('weekday')} />
      )}
      {when === 'Month1' && (
        <TextField label="On day" type="number" min={1} max={31} required {...bind('dayOfMonth')} />
      )}
      {isDaily && <SelectField label="At" options={HOURS} {...bind('hour')} />}
      {isDaily && <TextField label="Time zone" required placeholder="Europe/Berlin" {...bind('timezone')} />}
    </div>
  );
}

export function AlertFields({ form: { draft, change, bind } }: { form: Form }) {
  return (
    <>
      <div className="quality-fields">
        <SelectField label="Level of its alert" options={named(['info', 'warning', 'critical'])} {...bind('level')} />
        <SelectField
          label="Dimension"
          options={[{ value: '', label: 'None' }, ...named(DIMENSIONS)]}
          {...bind('dimension')}
        />
      </div>
      <CheckboxField
        label="Tell further recipients, besides those of the alert rules"
        checked={draft.notify}
        onChange={(event) => change({ notify: event.target.checked })}
      />
      {draft.notify && (
        <>
          <TextField
            label="Email"
            type="email"
            multiple
            placeholder="Addresses, with commas between them"
            {...bind('email')}
          />
          <TextField label="Slack" placeholder="#channel, or a webhook URL" {...bind('slack')} />
          <TextField
            label="Teams"
            placeholder="A webhook URL"
            hint="Stored webhooks show as stars. Leave those to keep them"
            {...bind('teams')}
          />
        </>
      )}
    </>
  );
}

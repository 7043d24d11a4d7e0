import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { CheckboxField, SelectField, TextField } from '../../components/fields.tsx';
import { numberOf, optionsOf, type Rule, textOf } from './parts.tsx';
import { OPERATOR_NAMES, TYPE_NAMES } from './rule-words.ts';

export function conditionOf(form: FormData): Pick<Rule, 'type' | 'kinds' | 'condition'> {
  return {
    type: textOf(form, 'type') as Rule['type'],
    kinds: form.getAll('kinds').map(String),
    condition: {
      metric: textOf(form, 'metric') || null,
      operator: (textOf(form, 'operator') || null) as Rule['condition']['operator'],
      threshold: numberOf(form, 'threshold'),
      windowMinutes: numberOf(form, 'windowMinutes'),
      consecutiveFailures: numberOf(form, 'consecutiveFailures'),
    },
  };
}

export function ConditionFields({ rule, catalogue }: { rule?: Rule; catalogue: Data<'/monitor/alerts/catalogue'> }) {
  const { condition = {} } = rule ?? {};
  const [type, setType] = useState<string>(rule?.type ?? 'PIPELINE_FAILURE');
  const [metricName, setMetricName] = useState(condition.metric ?? '');
  const metric = catalogue.metrics.find(({ name }) => name === metricName);
  const isAboutProblems = !metric || metric.per === 'problem';
  const kinds = catalogue.types.find((one) => one.type === type)?.kinds ?? [];
  const chosen = rule?.type === type && rule.kinds?.length ? rule.kinds : undefined;
  const isDuration = metricName === 'duration_ms';
  return (
    <>
      <div className="alerts-fields">
        <SelectField
          label="About"
          name="type"
          value={type}
          options={optionsOf(TYPE_NAMES)}
          onChange={(event) => setType(event.target.value)}
        />
        <SelectField
          label="Fires on"
          name="metric"
          value={metricName}
          hint={metric?.description}
          options={[
            { value: '', label: 'Every such problem' },
            ...catalogue.metrics.map(({ name }) => ({ value: name, label: name })),
          ]}
          onChange={(event) => setMetricName(event.target.value)}
        />
      </div>
      {isAboutProblems && (
        <div className="row alerts-choices" key={type}>
          {kinds.map(({ kind, title, byDefault }) => (
            <CheckboxField
              key={kind}
              label={title}
              name="kinds"
              value={kind}
              defaultChecked={chosen?.includes(kind) ?? byDefault}
            />
          ))}
        </div>
      )}
      <div className="alerts-fields">
        {metric && (
          <SelectField
            label="When it is"
            name="operator"
            defaultValue={condition.operator ?? undefined}
            options={optionsOf(OPERATOR_NAMES)}
          />
        )}
        {metric && (
          <TextField
            label="Threshold"
            name="threshold"
            type="number"
            step="any"
            required
            defaultValue={condition.threshold ?? ''}
          />
        )}
        {metric?.per === 'dag' && !isDuration && (
          <TextField
            label="Window, in minutes"
            name="windowMinutes"
            type="number"
            min={1}
            placeholder="60"
            defaultValue={condition.windowMinutes ?? ''}
          />
        )}
        {(isDuration || (isAboutProblems && type === 'PIPELINE_FAILURE')) && (
          <TextField
            label="Runs in a row"
            name="consecutiveFailures"
            type="number"
            min={1}
            max={100}
            placeholder="1"
            defaultValue={condition.consecutiveFailures ?? ''}
          />
        )}
      </div>
    </>
  );
}

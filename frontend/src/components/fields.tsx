import { type ComponentProps, type ReactNode, useId } from 'react';

interface FieldProps {
  label: string;
  hint?: string;
  error?: string;
  /** Puts the label beside the control, for toolbars. */
  inline?: boolean;
}

interface ControlProps {
  id: string;
  className: string;
  'aria-describedby': string | undefined;
  'aria-invalid': boolean;
}

function Field({ label, hint, error, inline, control }: FieldProps & { control: (props: ControlProps) => ReactNode }) {
  const id = useId();
  const note = error ?? hint;
  return (
    <div className="field" data-inline={inline}>
      <label htmlFor={id}>{label}</label>
      {control({ id, className: 'control', 'aria-describedby': note && `${id}-note`, 'aria-invalid': !!error })}
      {note && (
        <small id={`${id}-note`} role={error ? 'alert' : undefined}>
          {note}
        </small>
      )}
    </div>
  );
}

export function TextField({ label, hint, error, inline, ...input }: FieldProps & ComponentProps<'input'>) {
  return <Field {...{ label, hint, error, inline }} control={(props) => <input {...props} {...input} />} />;
}

export function TextAreaField({ label, hint, error, ...input }: FieldProps & ComponentProps<'textarea'>) {
  return <Field {...{ label, hint, error }} control={(props) => <textarea rows={3} {...props} {...input} />} />;
}

type SelectFieldProps = FieldProps &
  ComponentProps<'select'> & { options: { value: string | number; label: string }[] };

export function SelectField({ label, hint, error, inline, options, ...select }: SelectFieldProps) {
  return (
    <Field
      {...{ label, hint, error, inline }}
      control={(props) => (
        <select {...props} {...select}>
          {options.map((option) => (
            <option key={option.value} value={option.value}>
              {option.label}
            </option>
          ))}
        </select>
      )}
    />
  );
}

export function CheckboxField({ label, ...input }: { label: string } & ComponentProps<'input'>) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

import { type ReactNode, useId } from 'react';
import { formatNumber } from '../support/format.ts';

export interface SectionProps {
  title: string;
  /** What the section counts, in a few words. */
  hint?: ReactNode;
  count?: number;
  actions?: ReactNode;
  /** Its share of a `.columns` row. */
  width?: 'wide' | 'narrow';
}

export function Section({ title, hint, count, actions, width, children }: SectionProps & { children: ReactNode }) {
  const id = useId();
  return (
    <section className={`card section ${width ?? ''}`} aria-labelledby={id}>
      <header>
        <div>
          <div className="row">
            <h2 id={id}>{title}</h2>
            {!!count && <span className="count">{formatNumber(count)}</span>}
          </div>
          {hint && <p className="muted">{hint}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

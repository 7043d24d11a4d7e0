import type { LucideIcon } from 'lucide-react';
import type { ComponentProps } from 'react';

export function Button({ variant, ...rest }: ComponentProps<'button'> & { variant?: 'primary' | 'danger' }) {
  return <button type="button" className="button" data-variant={variant} {...rest} />;
}

export function IconButton({
  icon: Icon,
  label,
  ...rest
}: ComponentProps<'button'> & { icon: LucideIcon; label: string }) {
  return (
    <button type="button" className="icon-button" aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  );
}

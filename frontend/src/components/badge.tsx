import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Tone } from '../theme/tokens.ts';
import { toneStyle } from '../theme/tone.ts';

interface BadgeProps {
  tone?: Tone;
  icon?: LucideIcon;
  title?: string;
  children: ReactNode;
}

export function Badge({ tone = 'gray', icon: Icon, title, children }: BadgeProps) {
  return (
    <span className="badge" style={toneStyle(tone)} title={title}>
      {Icon && <Icon />}
      {children}
    </span>
  );
}

import { Info, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Tone } from '../theme/tokens.ts';
import { toneStyle } from '../theme/tone.ts';

interface BannerProps {
  tone: Tone;
  title: string;
  icon?: LucideIcon;
  action?: ReactNode;
  children?: ReactNode;
}

export function Banner({ tone, title, icon, action, children }: BannerProps) {
  const isProblem = tone === 'red' || tone === 'amber';
  const Icon = icon ?? (isProblem ? TriangleAlert : Info);
  return (
    <div className="banner" style={toneStyle(tone)} role={isProblem ? 'alert' : 'status'}>
      <Icon />
      <p>
        <strong>{title}</strong> {children}
      </p>
      {action}
    </div>
  );
}

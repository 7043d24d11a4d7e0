import { CircleCheck, CircleHelp, Inbox, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIsCurrent } from '../api/use-freshness.ts';
import { toneStyle } from '../theme/tone.ts';

const LOOKS = { healthy: CircleCheck, 'no-match': SearchX, nothing: Inbox, unknown: CircleHelp };

export interface EmptyProps {
  /** `healthy`: nothing is wrong. `no-match`: a search hides the rows. `nothing`: not set up, or no data yet. */
  kind: 'healthy' | 'no-match' | 'nothing';
  title: string;
  detail?: ReactNode;
}

export function EmptyState({ kind, title, detail }: EmptyProps) {
  const isCurrent = useIsCurrent();
  const look = kind === 'healthy' && !isCurrent ? 'unknown' : kind;
  const Icon = LOOKS[look];
  return (
    <div className="empty" style={toneStyle(look === 'healthy' ? 'green' : 'gray')}>
      <Icon />
      <div>
        <p>{title}</p>
        <p className="muted">{look === 'unknown' ? 'As far as is known: the data is not current.' : detail}</p>
      </div>
    </div>
  );
}

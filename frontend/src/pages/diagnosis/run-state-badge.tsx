import { StateBadge } from '../../components/state-badge.tsx';

export function RunStateBadge({ run }: { run: { state: string; failed_task_count: number } }) {
  if (run.state === 'success' && run.failed_task_count > 0)
    return <StateBadge state="degraded" label="Succeeded with failures" />;
  return <StateBadge state={run.state} />;
}

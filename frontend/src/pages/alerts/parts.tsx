import { Ban, BellRing, Check, Clock, Eye, Info, type LucideIcon, OctagonAlert, TriangleAlert, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Data } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { TextField } from '../../components/fields.tsx';
import { Pager } from '../../components/pager.tsx';
import { formatNumber } from '../../support/format.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import type { Tone } from '../../theme/tokens.ts';

export type Rule = Data<'/monitor/alerts/definitions'>[number];
export type Selector = Rule['selector'];

const PAGE_SIZE = 25;

const LOOKS = {
  CRITICAL: ['red', OctagonAlert, 'Critical'],
  WARNING: ['amber', TriangleAlert, 'Warning'],
  INFO: ['sky', Info, 'Info'],
  ACTIVE: ['red', BellRing, 'Firing'],
  ACKNOWLEDGED: ['brand', Eye, 'Acknowledged'],
  RESOLVED: ['green', Check, 'Resolved'],
  pending: ['amber', Clock, 'Waiting'],
  sent: ['green', Check, 'Sent'],
  failed: ['red', X, 'Failed'],
  cancelled: ['gray', Ban, 'Cancelled'],
} satisfies Record<string, [Tone, LucideIcon, string]>;

export const CHANNEL_NAMES = {
  SLACK: 'Slack',
  EMAIL: 'Email',
  PAGERDUTY: 'PagerDuty',
  TEAMS: 'Teams',
  WEBHOOK: 'Webhook',
};

export const optionsOf = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

export const counted = (count: number, noun: string): string =>
  `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;

export function Mark({ of }: { of: keyof typeof LOOKS }) {
  const [tone, icon, label] = LOOKS[of];
  return (
    <Badge tone={tone} icon={icon}>
      {label}
    </Badge>
  );
}

/** A table cell of two lines. */
export function Lines({ children, detail }: { children: ReactNode; detail?: ReactNode }) {
  return (
    <div className="alerts-lines">
      <div className="row">{children}</div>
      {detail && <p className="muted">{detail}</p>}
    </div>
  );
}

/** Undefined for a user who may edit no DAG, and so write no rule or silence. */
export const useChannelChoices = () => useApi('/monitor/channels/choices', { poll: 'never' }).data;

export function usePaging(param: string) {
  const [params, change] = useUrlState();
  const page = Math.max(1, Math.floor(Number(params.get(param))) || 1);
  return {
    query: { limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE },
    pager: (total: number) => (
      <Pager
        page={page}
        lastPage={Math.max(page, Math.ceil(total / PAGE_SIZE))}
        pageSize={PAGE_SIZE}
        total={total}
        onPage={(next) => change({ [param]: next })}
      />
    ),
  };
}

export const textOf = (form: FormData, name: string): string => String(form.get(name) ?? '').trim();
export const numberOf = (form: FormData, name: string): number | null =>
  textOf(form, name) === '' ? null : Number(form.get(name));

export const listOf = (form: FormData, name: string): string[] =>
  textOf(form, name)
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

export function SelectorFields({
  selector: { dagIds = [], globs = [], tags = [], owners = [] } = {},
}: {
  selector?: Selector;
}) {
  return (
    <>
      <TextField
        label="DAGs"
        name="dags"
        defaultValue={[...dagIds, ...globs].join(', ')}
        placeholder="All that you may edit"
        hint="Ids or globs such as sales_*, with commas between them"
      />
      <div className="alerts-fields">
        <TextField label="With one of these tags" name="tags" defaultValue={tags.join(', ')} placeholder="Any" />
        <TextField label="With one of these owners" name="owners" defaultValue={owners.join(', ')} placeholder="Any" />
      </div>
    </>
  );
}

export function selectorOf(form: FormData): Selector {
  const isGlob = (name: string) => /[*?]/.test(name);
  const dags = listOf(form, 'dags');
  return {
    dagIds: dags.filter((name) => !isGlob(name)),
    globs: dags.filter(isGlob),
    tags: listOf(form, 'tags'),
    owners: listOf(form, 'owners'),
  };
}

/** `everything` is what an empty selector means. */
export function describeSelector(
  { dagIds = [], globs = [], tags = [], owners = [] }: Selector,
  everything: string,
): string {
  const parts = [
    [...dagIds, ...globs].join(', '),
    tags.length > 0 && `tag ${tags.join(' or ')}`,
    owners.length > 0 && `owner ${owners.join(' or ')}`,
  ];
  return parts.filter(Boolean).join('; ') || everything;
}

import {
  Activity,
  Bell,
  CalendarClock,
  CircleX,
  Coins,
  LayoutDashboard,
  ListChecks,
  type LucideIcon,
  Network,
  ScrollText,
  ShieldCheck,
  Timer,
} from 'lucide-react';
import type { ComponentType } from 'react';

export interface Page {
  /** Below `<base>/watcher`, as react-router writes it: `/dag/:dagId`. */
  path: string;
  title: string;
  summary?: string;
  load(): Promise<{ default: ComponentType }>;
  tab?: { label: string; icon: LucideIcon; adminOnly?: boolean };
  /** The shim has a menu entry for it, so Airflow 3 knows it as `plugin/watcher-<page>`. */
  inMenu?: boolean;
  /** `scope` is tag and owner; `window` adds hours and `dag_id`. */
  filters?: 'scope' | 'window';
  /** The page draws its own `h1`. */
  ownHeading?: boolean;
}

export const PAGES: Page[] = [
  {
    path: '/dashboard',
    title: 'Airflow Dashboard',
    summary: 'What needs attention now, and how the last 24 hours went',
    load: () => import('./dashboard/dashboard-page.tsx'),
    tab: { label: 'Dashboard', icon: LayoutDashboard },
    inMenu: true,
    filters: 'scope',
  },
  {
    path: '/health',
    title: 'Airflow Health',
    summary: 'Airflow’s own processes, and every DAG by its latest run',
    load: () => import('./health/health-page.tsx'),
    tab: { label: 'Health', icon: Activity },
    inMenu: true,
    filters: 'scope',
  },
  {
    path: '/scheduling',
    title: 'DAG Scheduling',
    summary: 'What is waiting, what started late and what never started',
    load: () => import('./scheduling/scheduling-page.tsx'),
    tab: { label: 'Scheduling', icon: CalendarClock },
    inMenu: true,
    filters: 'scope',
  },
  {
    path: '/failures',
    title: 'DAG Failures',
    summary: 'Failed runs, and the tasks that failed them',
    load: () => import('./failures/failures-page.tsx'),
    tab: { label: 'Failures', icon: CircleX },
    inMenu: true,
    filters: 'window',
  },
  {
    path: '/sla',
    title: 'SLA Tracker',
    summary: 'What is late, what will be, and what never started',
    load: () => import('./sla/sla-page.tsx'),
    tab: { label: 'SLA', icon: Timer },
    inMenu: true,
    filters: 'window',
  },
  {
    path: '/tasks',
    title: 'Task Health',
    summary: 'Tasks that are stuck, slow or unreliable',
    load: () => import('./tasks/tasks-page.tsx'),
    tab: { label: 'Tasks', icon: ListChecks },
    inMenu: true,
    filters: 'scope',
  },
  {
    path: '/dependencies',
    title: 'Dependencies',
    summary: 'How DAGs, tables and columns feed each other, and what a failure will hit next',
    load: () => import('./dependencies/dependencies-page.tsx'),
    tab: { label: 'Dependencies', icon: Network },
    inMenu: true,
    filters: 'scope',
  },
  {
    path: '/quality',
    title: 'Data Quality',
    summary: 'Whether the data that your DAGs wrote is any good',
    load: () => import('./quality/quality-page.tsx'),
    tab: { label: 'Quality', icon: ShieldCheck },
    filters: 'scope',
  },
  {
    path: '/alerts/*',
    title: 'Alerts',
    summary: 'Incidents, the rules that raise them, and where they are sent',
    load: () => import('./alerts/alerts-page.tsx'),
    tab: { label: 'Alerts', icon: Bell },
  },
  {
    path: '/costs',
    title: 'Cost',
    summary: 'What teams, DAGs and tasks cost, and where that has jumped',
    load: () => import('./costs/costs-page.tsx'),
    tab: { label: 'Cost', icon: Coins },
    filters: 'scope',
  },
  {
    path: '/audit',
    title: 'Audit',
    summary: 'Who changed what, and what policies did by themselves',
    load: () => import('./audit/audit-page.tsx'),
    tab: { label: 'Audit', icon: ScrollText, adminOnly: true },
  },
  {
    path: '/dag-health',
    title: 'DAG Health',
    summary: 'Files that do not import, and DAGs that are large or unused',
    load: () => import('./dag-health/dag-health-page.tsx'),
    filters: 'scope',
  },
  { path: '/dags/:dagId', title: 'DAG', load: () => import('./diagnosis/dag-page.tsx'), ownHeading: true },
  {
    path: '/dags/:dagId/runs/:runId',
    title: 'Run',
    load: () => import('./diagnosis/run-page.tsx'),
    ownHeading: true,
  },
];

export const MENU_PATHS = PAGES.filter((page) => page.inMenu).map((page) => page.path);

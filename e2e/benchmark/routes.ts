import { tableUriOf } from './warehouse.ts';

/** The 24 routes that the Python original has, with their default windows. */
export const ROUTES = [
  '/failures/',
  '/failures/stats',
  '/sla/misses',
  '/sla/stats',
  '/tasks/long-running',
  '/tasks/retries',
  '/tasks/zombies',
  '/tasks/failure-patterns',
  '/scheduling/lag',
  '/scheduling/queue',
  '/scheduling/pools',
  '/scheduling/stale-dags',
  '/scheduling/concurrent',
  '/dags/import-errors',
  '/dags/status-summary',
  '/dags/complexity',
  '/dags/inactive',
  '/dependencies/upstream-failures',
  '/dependencies/cross-dag',
  '/dependencies/correlations',
  '/dependencies/impact/team0007_orders/step_02',
  '/health/',
  '/health/team0007_orders',
  '/overview/',
];

const WINDOWED = /failures|sla|retries|failure-patterns|lag|correlations/;

export const LONG_WINDOWS = [168, 720].flatMap((hours) =>
  ROUTES.filter((route) => WINDOWED.test(route)).map((route) => `${route}?hours=${hours}`),
);

/** The costliest of the routes that the Python original lacks. */
export const OWN_ROUTES = [
  '/attention',
  '/status',
  '/pipelines',
  '/dags',
  '/monitor/dashboard',
  '/monitor/incidents',
  '/tasks/flaky',
  '/costs',
  '/costs?group_by=task&order=cost&limit=20',
  '/data/quality',
  '/data/monitors',
];

const TABLE = encodeURIComponent(tableUriOf(7, 'orders'));

export const LINEAGE_ROUTES = [
  '/lineage/graph',
  `/lineage/graph?level=column&focus=${TABLE}`,
  '/lineage/search?level=column&search=amount',
  `/lineage/impact?node=${TABLE}`,
];

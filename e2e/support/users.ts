import { DEMO_USERS } from '../../demo/src/users.ts';

export interface Login {
  username: string;
  password: string;
}

export const WEATHER_DAGS = ['stock_market_collector', 'weather_data_pipeline'];
export const ECOMMERCE_DAGS = ['data_quality_checks', 'ecommerce_sales_etl'];
const TEAMLESS_DAGS = ['ml_training_pipeline', 'nyc_taxi_analytics', 'sla_failure_demo', 'social_media_analytics'];
export const ALL_DAGS = [...WEATHER_DAGS, ...ECOMMERCE_DAGS, ...TEAMLESS_DAGS].sort();

/** Which of the demo's DAGs each user may read. */
export const DAGS_BY_USER = { admin: ALL_DAGS, weather_user: WEATHER_DAGS, ecommerce_user: ECOMMERCE_DAGS };

/** Leaves out the DAGs that specs add. */
export const demoDagsAmong = (dagIds: string[]) => dagIds.filter((dagId) => ALL_DAGS.includes(dagId));

export function loginOf(user: string | Login): Login {
  const login = typeof user === 'string' ? DEMO_USERS.find(({ username }) => username === user) : user;
  if (!login) throw new Error(`The demo has no user ${user}`);
  return login;
}

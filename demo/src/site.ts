import type { AirflowVersion } from './airflow-env.ts';

/** Where the parts of one demo are. Plain data, so that it can be handed to another process. */
export interface Site {
  version: AirflowVersion;
  /** What a browser opens, base path included. */
  url: string;
  basePath: string;
  /** Airflow's own web server, which in gateway mode is not what the browser opens. */
  airflowOrigin: string;
  bridgePort: number;
  gateway: boolean;
  stateDir: string;
  /** The superuser's URL of Airflow's database. */
  databaseUrl: string;
  /** With these, `airflow` is this demo's Airflow. */
  env: Record<string, string>;
}

export function majorOf(version: AirflowVersion): 2 | 3 {
  return version === '3' ? 3 : 2;
}

/** Our own environment, less what would point the demo at another Airflow or send its alerts somewhere real. */
export function environmentWith(settings: Record<string, string>): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AIRFLOW'));
  return { ...Object.fromEntries(inherited), ...settings };
}

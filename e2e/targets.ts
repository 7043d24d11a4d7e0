import type { DemoOptions } from '../demo/src/demo.ts';

export interface Target {
  name: string;
  /** The spec files directly in this folder run against it. */
  specs: string;
  demo: DemoOptions;
}

const SUB_PATH = '/team/airflow';
const WEB_ONLY = { scheduler: false };

/** The Airflows under test. Between them, each major is seen at the root and under a sub-path. */
export const TARGETS: Target[] = [
  { name: '3', specs: 'specs', demo: { version: '3', basePath: SUB_PATH } },
  { name: '2.11', specs: 'specs', demo: { version: '2.11', basePath: SUB_PATH } },
  { name: '3-gateway', specs: 'specs/gateway', demo: { version: '3', gateway: true, basePath: SUB_PATH, ...WEB_ONLY } },
  { name: '2.11-gateway', specs: 'specs/gateway', demo: { version: '2.11', gateway: true, ...WEB_ONLY } },
  { name: '2.7', specs: 'specs/airflow-2.7', demo: { version: '2.7', history: false, ...WEB_ONLY } },
  {
    name: '3-simple-auth',
    specs: 'specs/simple-auth',
    demo: {
      version: '3',
      history: false,
      ...WEB_ONLY,
      airflowSettings: {
        AIRFLOW__CORE__AUTH_MANAGER: 'airflow.api_fastapi.auth.managers.simple.simple_auth_manager.SimpleAuthManager',
        AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: 'admin:admin,viewer:viewer',
      },
    },
  },
];

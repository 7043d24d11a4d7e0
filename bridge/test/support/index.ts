export { AIRFLOW_DATABASES, type AirflowDb, createAirflowDb, SALES_DAGS, WEATHER_DAGS } from './airflow-db.ts';
export type { ApiClient, Json } from './api-client.ts';
export { DAGS_FOLDER } from './seed/dag-seeds.ts';
export { startServer } from './servers/start-server.ts';
export { signIdentity } from './sign-identity.ts';
export { ADMIN_KEY, SECRET, startTestBridge, type TestBridge } from './test-bridge.ts';
export { ago, at, NOW } from './test-time.ts';

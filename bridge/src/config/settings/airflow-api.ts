import { defineGroup } from '../setting.ts';

export const airflowApi = defineGroup({ title: "Airflow's REST API", settings: {} });

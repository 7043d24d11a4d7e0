import { defineGroup, variable } from '../setting.ts';
import { baseUrl } from '../value-types.ts';

export const airflow = defineGroup({
  title: 'Airflow',
  settings: {
    baseUrl: variable('BASE_URL', baseUrl, {
      default: 'http://localhost:8080',
      description: "Airflow's address, for links in alerts.",
      aliases: ['AIRFLOW_BASE_URL'],
      airflow: [
        ['api', 'base_url'],
        ['webserver', 'base_url'],
      ],
    }),
  },
});

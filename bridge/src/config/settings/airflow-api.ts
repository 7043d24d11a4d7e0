import { defineGroup, variable } from '../setting.ts';
import { baseUrl, exactText, integer, text } from '../value-types.ts';

export const airflowApi = defineGroup({
  title: "Airflow's REST API",
  notes: 'Watcher calls it only when given a token, or a user and a password.',
  settings: {
    url: variable('AIRFLOW_API_URL', baseUrl, {
      description: "Airflow's address as the bridge reaches it, without `/api`. `AIRFLOW_WATCHER_BASE_URL` if unset.",
    }),
    username: variable('AIRFLOW_API_USERNAME', text, {
      description: 'An Airflow user. Airflow 2 needs `basic_auth` among its `[api] auth_backends`.',
    }),
    password: variable('AIRFLOW_API_PASSWORD', exactText, { description: "That user's password.", secret: true }),
    token: variable('AIRFLOW_API_TOKEN', text, {
      description: 'A bearer token, in place of a user and a password.',
      secret: true,
    }),
    timeoutSeconds: variable('AIRFLOW_API_TIMEOUT_SECONDS', integer(1, 600), {
      default: '15',
      description: 'The time limit of one call.',
    }),
  },
  build(values, { problem }) {
    if (values.username && !values.password) problem('password', 'it is needed with a user name');
    if (values.password && !values.username) problem('username', 'it is needed with a password');
    return values;
  },
});

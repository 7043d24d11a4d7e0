import { AirflowRestClient } from '../../airflow/rest/rest-client.ts';
import type { Services } from './services.ts';

export function createAirflowRest({ config, sync }: Services): AirflowRestClient {
  return new AirflowRestClient({
    ...config.airflowApi,
    url: config.airflowApi.url ?? config.airflow.baseUrl,
    major: () => sync.progress.airflowMajor,
  });
}

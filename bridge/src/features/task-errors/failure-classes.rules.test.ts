import { expect, test } from 'vitest';
import { createClassifier } from './failure-classes.rules.ts';

const { ofError } = createClassifier({ signatures: [], runbooks: {} });

test.each([
  ['transient_network', "ConnectionError: HTTPSConnectionPool(host='api', port=443): Max retries exceeded"],
  ['transient_network', 'HTTPError: 503 Server Error: Service Unavailable for url: https://api/v1'],
  ['transient_network', 'OperationalError: connection to server at "db" failed: Connection timed out'],
  ['rate_limit', 'Forbidden: 403 Quota exceeded: Your table exceeded quota for imports'],
  ['rate_limit', 'HTTPError: 429 Client Error'],
  ['credentials', 'OperationalError: FATAL: password authentication failed for user "etl"'],
  ['credentials', 'ClientError: An error occurred (ExpiredToken) when calling the PutObject operation'],
  ['credentials', "AirflowNotFoundException: The conn_id `warehouse` isn't defined"],
  ['permission', 'InsufficientPrivilege: permission denied for table orders'],
  ['out_of_memory', 'AirflowException: Bash command failed. The command returned a non-zero exit code 137.'],
  ['disk_full', 'OSError: [Errno 122] Disk quota exceeded'],
  ['timeout', 'AirflowTaskTimeout: Timeout, PID: 4031'],
  ['schema_drift', 'UndefinedColumn: column "discount" does not exist'],
  ['missing_upstream_data', 'AirflowSensorTimeout: Sensor has timed out; run duration of 61 seconds'],
  ['missing_upstream_data', "FileNotFoundError: [Errno 2] No such file or directory: '/data/in.csv'"],
  ['data_quality', 'NotNullViolation: null value in column "id" violates not-null constraint'],
  ['worker_lost', 'AirflowTaskTerminated: Task received SIGTERM signal'],
  ['code_error', "KeyError: 'timeout'"],
  ['code_error', 'ValueError: expected 429 rows, got 503'],
  ['unknown', 'RuntimeError: The conveyor belt snapped'],
])('%s: %s', (failureClass, line) => {
  expect(ofError(line).failureClass).toBe(failureClass);
});

test('looks at the exceptions behind a bare one, and not at the code that the traceback quotes', () => {
  const quoted = '  File "dag.py", line 3, in run\n    get(url, timeout=5)\n';
  expect(ofError('RuntimeError: gave up', `${quoted}RuntimeError: gave up`).failureClass).toBe('unknown');
  expect(ofError('RuntimeError: gave up', `${quoted}ConnectionResetError: 104\n`)).toMatchObject({ retryable: true });
});

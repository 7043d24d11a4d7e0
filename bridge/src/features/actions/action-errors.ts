import { AirflowRestError } from '../../airflow/rest/rest-client.ts';
import { RequestError } from '../../support/errors.ts';
import type { ActionRow } from './actions.store.ts';

type Failure = Pick<ActionRow, 'error_code' | 'error_message'>;

const STATUS_BY_CODE: Record<string, number> = {
  BAD_REQUEST: 400,
  NOT_ALLOWED: 403,
  NOT_FOUND: 404,
  INTERNAL_ERROR: 500,
  AIRFLOW_REFUSED: 502,
  OUTCOME_UNKNOWN: 502,
  BACKEND_DOWN: 503,
};

export const unknownOutcome = (cause: string): Failure => ({
  error_code: 'OUTCOME_UNKNOWN',
  error_message: `${cause}, so it may or may not have been done. Look in Airflow before you try again`,
});

/** Undefined for an error whose message is not fit to show. */
export function failureOf(error: unknown): Failure | undefined {
  if (error instanceof RequestError) return { error_code: error.code, error_message: error.message };
  if (!(error instanceof AirflowRestError)) return undefined;
  const { fault, status, message } = error;
  const wasNeverTaken = status === 503 || /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|CONNECT_TIMEOUT|CERT/.test(message);
  if (fault === 'timeout' || fault === 'failed' || fault === 'unreachable') {
    return wasNeverTaken ? { error_code: 'BACKEND_DOWN', error_message: message } : unknownOutcome(message);
  }
  return { error_code: 'AIRFLOW_REFUSED', error_message: message };
}

export function toRequestError(row: ActionRow, changeCount: number): RequestError {
  const code = row.error_code ?? 'INTERNAL_ERROR';
  const partly = changeCount > 0 ? `. It had made ${changeCount} of its changes: see /actions/${row.id}` : '';
  const retryAfterSeconds = code === 'BACKEND_DOWN' && changeCount === 0 ? 30 : undefined;
  return new RequestError(STATUS_BY_CODE[code] ?? 409, code, `${row.error_message}${partly}`, retryAfterSeconds);
}

import { toDatabaseError } from '../../airflow/connection/faults.ts';
import { messageOf } from '../../support/errors.ts';

const MAX_MESSAGE_LENGTH = 300;
export const OUT_OF_TIME = 'The query ran out of time';

/** Why a source gave no answer. Its message holds no address, user name or password, so it may be shown and logged. */
export class SourceError extends Error {
  constructor(
    /** A table or a column is `missing` from the source, or `uncatalogued`. `refused` is any other fault of a query. */
    readonly fault: 'unreachable' | 'timeout' | 'denied' | 'missing' | 'uncatalogued' | 'refused',
    message: string,
  ) {
    super(message);
  }
}

const ofSource = (message: string): string =>
  message.replace("Airflow's database", 'the source').replace(/^the/, 'The');

export function toConnectError(cause: unknown): SourceError {
  if (cause instanceof SourceError) return cause;
  const { message } = toDatabaseError(cause);
  const isBarred = /lacks the SELECT privilege/.test(message);
  return new SourceError('unreachable', isBarred ? "The source's user may not use its database" : ofSource(message));
}

export function toQueryError(cause: unknown): SourceError {
  if (cause instanceof SourceError) return cause;
  const { fault, message } = toDatabaseError(cause);
  const code = String(Object(cause).code);
  if (fault === 'unreachable' || /^SQLITE_(NOTADB|CORRUPT)/.test(code)) return toConnectError(cause);
  if (fault === 'timeout') return new SourceError(fault, /out of time/.test(message) ? OUT_OF_TIME : ofSource(message));
  if (/read-only/.test(message)) return new SourceError('refused', 'The SQL tried to write');
  // The server's own words for this would name the user.
  if (fault === 'denied' || /ACCESS_DENIED/.test(code))
    return new SourceError('denied', "The source's user lacks a privilege that the query needs");
  return new SourceError(fault === 'schema' ? 'missing' : 'refused', messageOf(cause).slice(0, MAX_MESSAGE_LENGTH));
}

import { RequestError } from '../../support/errors.ts';
import type { Logger } from '../../support/logger.ts';
import type { Clock } from '../../support/time.ts';
import { type Exchange, newRequestId } from '../transport/exchange.ts';
import { DATA_HEADERS } from '../transport/headers.ts';
import { InvalidInputError } from './invalid-input.ts';
import { envelopeTimestamp } from './mounts.ts';

/** A refusal that the standalone API words as `{detail: <text>}`. */
export class DetailError extends RequestError {}

/** A refusal of the caller, which the standalone API nests as `{detail: <envelope>}`. */
export class AccessError extends RequestError {}

export const unknownPath = (): RequestError => new DetailError(404, 'NOT_FOUND', 'Not Found');
export const unauthenticated = (): RequestError => new AccessError(401, 'NOT_AUTHENTICATED', 'Authentication required');
export const accessDenied = (message = 'Access denied'): RequestError => new AccessError(403, 'NOT_ALLOWED', message);

export function wrongMethod(exchange: Exchange, allowed: string[]): RequestError {
  exchange.headers.Allow = allowed.join(', ');
  return new DetailError(405, 'METHOD_NOT_ALLOWED', 'Method Not Allowed');
}

/** The one place where an error becomes an answer. */
export class ErrorReplies {
  constructor(
    private readonly logger: Logger,
    private readonly clock: Clock,
  ) {}

  send(exchange: Exchange, error: unknown): void {
    const isExpected = error instanceof RequestError || error instanceof InvalidInputError;
    const logId = isExpected ? undefined : this.log(exchange, error);
    if (exchange.isOver) {
      if (!exchange.response.writableEnded) exchange.response.destroy();
      return;
    }
    exchange.setHeaders(DATA_HEADERS);
    const isStandalone = exchange.surface !== 'plugin';

    if (error instanceof InvalidInputError) {
      const envelope = isStandalone ? {} : this.envelope(exchange, 'INVALID_INPUT', error.message);
      exchange.sendJson(422, { ...envelope, detail: error.issues });
    } else if (error instanceof RequestError) {
      if (error.retryAfterSeconds !== undefined) exchange.headers['Retry-After'] = String(error.retryAfterSeconds);
      if (error.status === 401 && isStandalone) exchange.headers['WWW-Authenticate'] = 'Bearer';
      const envelope = this.envelope(exchange, error.code, error.message, error.retryAfterSeconds);
      exchange.sendJson(error.status, isStandalone ? standaloneBody(error, envelope) : envelope);
    } else {
      const envelope = this.envelope(exchange, 'INTERNAL_ERROR', 'An internal error occurred');
      exchange.sendJson(500, { ...envelope, log_id: logId });
    }
  }

  log(exchange: Exchange, error: unknown): string {
    const logId = newRequestId();
    const what = `${exchange.request.method} ${exchange.path}`;
    this.logger.error({ err: error, request_id: exchange.requestId }, `${what} failed (log id ${logId})`);
    return logId;
  }

  private envelope(exchange: Exchange, code: string, message: string, retryAfterSeconds?: number): object {
    const timestamp = envelopeTimestamp(this.clock(), exchange.surface);
    return { status: 'error', error: message, message, timestamp, code, retry_after: retryAfterSeconds ?? null };
  }
}

function standaloneBody(error: RequestError, envelope: object): object {
  if (error instanceof DetailError) return { detail: error.message };
  if (error instanceof AccessError) return { detail: envelope };
  // A handler's own 403 can be read in the same place as the mount's.
  return error.status === 403 ? { ...envelope, detail: envelope } : envelope;
}

/** Why a call failed, after any retries. */
export class WatcherError extends Error {
  override readonly name = 'WatcherError';
  /** 0 when no answer came. */
  readonly status: number;
  /** The API's, such as `NO_DATA_YET`; or `UNREACHABLE`, `TIMED_OUT` or `BAD_ANSWER` from the client itself. */
  readonly code: string;
  readonly retryAfterSeconds: number | null;
  /** Finds the request in the bridge's log. */
  readonly requestId: string | null;

  constructor(
    message: string,
    facts: Pick<WatcherError, 'status' | 'code'> &
      Partial<Pick<WatcherError, 'retryAfterSeconds' | 'requestId' | 'cause'>>,
  ) {
    super(message, { cause: facts.cause });
    this.status = facts.status;
    this.code = facts.code;
    this.retryAfterSeconds = facts.retryAfterSeconds ?? null;
    this.requestId = facts.requestId ?? null;
  }
}

interface ErrorBody {
  message?: unknown;
  code?: unknown;
  detail?: string | ErrorBody | { loc?: unknown[]; msg?: string }[];
}

/** Some errors of `/api/v1` have no code of their own. */
const CODES: Record<number, string> = {
  400: 'BAD_REQUEST',
  404: 'NOT_FOUND',
  405: 'METHOD_NOT_ALLOWED',
  422: 'INVALID_INPUT',
};

function explain({ message, code, detail }: ErrorBody): { message?: string; code?: string } {
  if (typeof message === 'string') return { message, code: typeof code === 'string' ? code : undefined };
  if (typeof detail === 'string') return { message: detail };
  if (Array.isArray(detail)) return { message: detail.map(({ loc, msg }) => `${loc?.join('.')}: ${msg}`).join('; ') };
  return detail ? explain(detail) : {};
}

/** The header is a number of seconds, or a date. */
function secondsUntil(retryAfter: string | null): number | null {
  if (!retryAfter) return null;
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? null : Math.max(0, seconds);
}

export function refusalOf({ status, headers }: Response, body: unknown): WatcherError {
  const { message, code } = explain(body ?? {});
  return new WatcherError(message ?? `The server answered ${status}`, {
    status,
    code: code ?? CODES[status] ?? `HTTP_${status}`,
    retryAfterSeconds: secondsUntil(headers.get('retry-after')),
    requestId: headers.get('x-request-id'),
  });
}

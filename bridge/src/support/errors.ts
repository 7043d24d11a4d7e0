/** A refusal whose message is safe to show. Any other error reaches the caller only as a log id. */
export class RequestError extends Error {
  constructor(
    readonly status: number,
    /** Stable, for programs: `NOT_FOUND`, `NO_DATA_YET`. */
    readonly code: string,
    message: string,
    /** Set when the same request may succeed later. */
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

export const badRequest = (message: string): RequestError => new RequestError(400, 'BAD_REQUEST', message);
export const forbidden = (message = 'Access denied'): RequestError => new RequestError(403, 'NOT_ALLOWED', message);
export const notFound = (message: string): RequestError => new RequestError(404, 'NOT_FOUND', message);
export const conflict = (message: string): RequestError => new RequestError(409, 'CONFLICT', message);
export const noDataYet = (message: string): RequestError => new RequestError(503, 'NO_DATA_YET', message, 5);
export const backendDown = (message: string): RequestError => new RequestError(503, 'BACKEND_DOWN', message, 30);

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

import { hash } from 'node:crypto';
import type { Reply } from '../../features/common/route.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { ReusableBody } from '../transport/reusable-body.ts';

/** A handler's answer as JSON, up to where the envelope's own time and freshness follow. */
export interface SerializedAnswer {
  status: number;
  headers: Record<string, string>;
  body: ReusableBody;
  /** Equal for equal data, whenever it was computed. */
  digest?: string;
}

export function serializeAnswer(
  { data, status, headers }: Reply<unknown>,
  options: { now: Instant; isBare: boolean; withDigest: boolean },
): SerializedAnswer {
  const json = JSON.stringify(data ?? null);
  const body = new ReusableBody(options.isBare ? json : `{"status":"success","data":${json}`);
  if (!options.withDigest) return { status, headers, body };
  const timeless = json.replaceAll(`"timestamp":"${formatInstant(options.now)}"`, '');
  return { status, headers, body, digest: hash('sha1', timeless, 'base64url') };
}

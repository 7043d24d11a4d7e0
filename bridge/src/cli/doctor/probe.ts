import { request } from 'undici';
import { messageOf } from '../../support/errors.ts';
import { type Clock, SECOND } from '../../support/time.ts';

export interface Answer {
  status: number;
  header(lowerCaseName: string): string | undefined;
  /** Empty unless the body is a JSON object. */
  json: Record<string, unknown>;
  askedAt: number;
  answeredAt: number;
}

export class NoAnswer extends Error {}

function parseObject(text: string): Answer['json'] {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** One GET, on a connection of its own. It follows no redirect, which would carry a signed header elsewhere. */
export async function probe(
  url: string,
  { headers, timeoutMs, clock }: { headers?: Record<string, string>; timeoutMs: number; clock: Clock },
): Promise<Answer> {
  const signal = AbortSignal.timeout(timeoutMs);
  const askedAt = clock();
  try {
    const response = await request(url, { headers, signal, reset: true });
    const json = parseObject(await response.body.text());
    const header = (name: string) => response.headers[name]?.toString();
    return { status: response.statusCode, header, json, askedAt, answeredAt: clock() };
  } catch (error) {
    throw new NoAnswer(signal.aborted ? `no answer within ${timeoutMs / SECOND} s` : messageOf(error));
  }
}

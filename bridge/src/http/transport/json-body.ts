import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { badRequest, RequestError } from '../../support/errors.ts';

export interface BodyLimits {
  maxBodyBytes: number;
  maxJsonDepth: number;
}

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
const utf8 = new TextDecoder('utf-8', { fatal: true });

const tooLarge = (limit: number) =>
  new RequestError(413, 'BODY_TOO_LARGE', `The request body is larger than the limit of ${limit} bytes`);
const unsupported = (message: string) => new RequestError(415, 'UNSUPPORTED_BODY', message);

/** The request's JSON, or undefined when it has no body. */
export async function readJsonBody(request: IncomingMessage, limits: BodyLimits): Promise<unknown> {
  if (Number(request.headers['content-length']) > limits.maxBodyBytes) throw tooLarge(limits.maxBodyBytes);
  const sent = await collect(request, limits.maxBodyBytes);
  if (sent.length === 0) return undefined;
  if (!JSON_TYPE.test(request.headers['content-type'] ?? '')) {
    throw unsupported('Send the body as JSON, with the header Content-Type: application/json');
  }
  const bytes = await decompress(sent, request.headers['content-encoding'], limits.maxBodyBytes);
  if (nestsDeeperThan(bytes, limits.maxJsonDepth)) {
    throw new RequestError(400, 'BODY_TOO_DEEP', `The JSON is nested deeper than ${limits.maxJsonDepth} levels`);
  }
  try {
    return JSON.parse(utf8.decode(bytes));
  } catch {
    throw badRequest('The request body is not valid JSON in UTF-8');
  }
}

/** Past the limit the rest is read and dropped: closing the socket would lose the refusal on its way out. */
function collect(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let size = 0;
    const refuseCutShort = () => reject(badRequest('The request body was cut short'));
    if (request.destroyed) return refuseCutShort();
    request.on('data', (part: Buffer) => {
      size += part.length;
      if (size <= maxBytes) parts.push(part);
      else reject(tooLarge(maxBytes));
    });
    request.on('end', () => resolve(Buffer.concat(parts)));
    request.on('error', refuseCutShort).on('close', () => request.readableEnded || refuseCutShort());
  });
}

async function decompress(bytes: Buffer, encoding = 'identity', maxBytes: number): Promise<Buffer> {
  if (/^identity$/i.test(encoding)) return bytes;
  if (!/^(x-)?gzip$/i.test(encoding)) throw unsupported('The only Content-Encoding accepted is gzip');
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    throw error instanceof RangeError ? tooLarge(maxBytes) : badRequest('The request body is not valid gzip');
  }
}

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

/** Counted on the bytes, so that nothing recursive ever meets a body that is too deep. */
function nestsDeeperThan(json: Buffer, maxDepth: number): boolean {
  let depth = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const byte = json[index];
    if (byte === QUOTE) inString = !inString;
    else if (inString) index += byte === BACKSLASH ? 1 : 0;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
    else if ((byte === OPEN_ARRAY || byte === OPEN_OBJECT) && ++depth > maxDepth) return true;
  }
  return false;
}

import { once } from 'node:events';
import type { Caller } from '../../auth/caller.ts';
import type { RawReply } from '../../features/common/route.ts';
import type { Exchange } from './exchange.ts';
import { acceptsGzip } from './headers.ts';
import { ReusableBody } from './reusable-body.ts';

export async function sendBody(
  exchange: Exchange,
  status: number,
  contentType: string,
  body: ReusableBody,
  ending = '',
): Promise<void> {
  if (body.isWorthCompressing(ending)) {
    exchange.headers.Vary = exchange.headers.Vary ? `${exchange.headers.Vary}, Accept-Encoding` : 'Accept-Encoding';
    if (acceptsGzip(exchange.header('accept-encoding'))) {
      const gzipped = await body.gzipped(ending);
      exchange.headers['Content-Encoding'] = 'gzip';
      return exchange.send(status, contentType, gzipped);
    }
  }
  exchange.send(status, contentType, body.plain(ending));
}

export interface StreamControls {
  recheckCaller: () => Promise<Caller | null>;
  /** Fires when the bridge stops, which an endless stream would otherwise hold up. */
  shutdown: AbortSignal;
}

export async function sendRawReply(exchange: Exchange, reply: RawReply, controls: StreamControls): Promise<void> {
  if (exchange.isOver) return;
  exchange.setHeaders(reply.headers);
  if (typeof reply.body === 'string') return sendBody(exchange, 200, reply.contentType, new ReusableBody(reply.body));

  const { request, response } = exchange;
  // Without the last header, nginx holds events back until its buffer is full.
  response.writeHead(200, { ...exchange.headers, 'Content-Type': reply.contentType, 'X-Accel-Buffering': 'no' });
  if (request.method === 'HEAD') return void response.end();
  response.flushHeaders();

  const ended = new AbortController();
  const end = () => ended.abort();
  response.once('close', end);
  controls.shutdown.addEventListener('abort', end);
  try {
    for await (const chunk of reply.body(ended.signal, controls.recheckCaller)) {
      if (ended.signal.aborted) break;
      if (!response.write(chunk)) await once(response, 'drain', { signal: ended.signal });
    }
  } catch (error) {
    if (!ended.signal.aborted) throw error;
  } finally {
    controls.shutdown.removeEventListener('abort', end);
  }
  // A download that was cut short must not look complete.
  if (ended.signal.aborted) response.destroy();
  else response.end();
}

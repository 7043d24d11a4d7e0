import sirv from 'sirv';
import { unknownPath } from '../api/error-replies.ts';
import type { Exchange } from '../transport/exchange.ts';

export type FileServer = (exchange: Exchange, name: string, cacheControl: string) => Promise<void>;

/** Serves a folder's files, and their `.br` or `.gz` twins to those who take them. */
export function fileServer(directory: string): FileServer {
  // `dev` looks each file up when asked, so the folder may be rebuilt, or be missing, under a running bridge.
  const serve = sirv(directory, { dev: true, etag: true, brotli: true, gzip: true, extensions: [] });

  return (exchange, name, cacheControl) =>
    new Promise((resolve, reject) => {
      if (!/^[\w-][\w.-]*(\/[\w-][\w.-]*)*$/.test(name)) return reject(unknownPath());
      const { request, response } = exchange;
      request.url = `/${name}`;
      // Nothing here is read in parts, and sirv throws on some malformed ranges.
      delete request.headers.range;
      for (const [header, value] of Object.entries(exchange.headers)) response.setHeader(header, value);
      response.setHeader('Cache-Control', cacheControl);
      response.once('close', resolve);
      serve(request, response, () => reject(unknownPath()));
    });
}

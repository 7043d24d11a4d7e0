import { createServer, IncomingMessage, type Server, type ServerOptions, ServerResponse } from 'node:http';
import type { Express } from 'express';

/**
 * Express changes the prototype of every request and response, which takes Node's own HTTP code off its fast paths.
 * These are born with the prototypes that it wants, so that change does nothing.
 */
export function createExpressServer(app: Express, options: ServerOptions): Server {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return createServer({ ...options, IncomingMessage: Request, ServerResponse: Response as typeof ServerResponse }, app);
}

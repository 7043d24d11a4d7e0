import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../support/errors.ts';

/** Its message says what to change. */
export class ListenError extends Error {}

/** Gives the address at which this machine reaches the server. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new ListenError(explain(error, host, port), { cause: error });
  }
  const bound = server.address() as AddressInfo;
  const address = bound.address === '0.0.0.0' ? '127.0.0.1' : bound.address === '::' ? '::1' : bound.address;
  return `http://${address.includes(':') ? `[${address}]` : address}:${bound.port}`;
}

function explain(error: unknown, host: string, port: number): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'EADDRINUSE':
      return `Port ${port} is already in use on ${host}. Stop what holds it, or set AIRFLOW_WATCHER_API_PORT.`;
    case 'EACCES':
      return `This user may not listen on port ${port}. Set AIRFLOW_WATCHER_API_PORT to 1024 or above.`;
    default:
      return `Cannot listen on ${host}:${port} (${messageOf(error)}). Check AIRFLOW_WATCHER_API_HOST.`;
  }
}

import { type AddressInfo, createServer } from 'node:net';

function listenOnce(port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer().once('error', reject);
    server.listen(port, '127.0.0.1', () => {
      const bound = (server.address() as AddressInfo).port;
      server.close(() => resolve(bound));
    });
  });
}

export function freePort(): Promise<number> {
  return listenOnce(0);
}

export async function requireFreePort(port: number): Promise<void> {
  await listenOnce(port).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`Port ${port} cannot be used (${cause.code}). Choose another with --port.`, { cause });
  });
}

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { closeWithFile } from '../support/open-resources.ts';

/** A TCP relay to a local port, which can fail as networks do. */
export async function startRelay(targetPort: number) {
  const links: { client: Socket; server: Socket }[] = [];
  let isFrozen = false;
  const relay = createServer({ allowHalfOpen: true }, (client) => {
    const server = connect(targetPort, '127.0.0.1');
    links.push({ client, server });
    for (const socket of [client, server]) socket.on('error', () => {});
    if (!isFrozen) client.pipe(server).pipe(client);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  closeWithFile(async () => {
    for (const { client, server } of links) for (const socket of [client, server]) socket.destroy();
    relay.close();
  });

  function unlink() {
    for (const { client, server } of links) {
      client.unpipe(server);
      server.unpipe(client);
    }
  }

  return {
    port: (relay.address() as AddressInfo).port,
    /** Nothing passes and nothing closes. */
    freeze() {
      isFrozen = true;
      unlink();
    },
    /** New connections work again; the frozen ones stay so. */
    thaw() {
      isFrozen = false;
    },
    /** As a firewall that has forgotten the open connections: each is reset when it is next used. */
    forget() {
      unlink();
      for (const { client } of links) client.once('data', () => client.resetAndDestroy()).resume();
    },
  };
}

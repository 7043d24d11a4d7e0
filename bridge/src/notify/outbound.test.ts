// Nothing here opens a connection: the network is a stand-in that only takes notes.
import { EventEmitter } from 'node:events';
import { isIP } from 'node:net';
import { describe, expect, it, vi } from 'vitest';
import { isForbiddenAddress } from './address-guard.ts';
import { Outbound } from './outbound.ts';

function standIn(resolvesTo: string[], connectsTo = resolvesTo[0]) {
  const socket = Object.assign(new EventEmitter(), { remoteAddress: connectsTo, destroy: vi.fn(), write: vi.fn() });
  const network = {
    resolve: vi.fn(async () => resolvesTo.map((address) => ({ address, family: isIP(address) }))),
    connect: vi.fn(() => {
      setImmediate(() => socket.emit('connect'));
      return socket;
    }),
  };
  const send = (url: string) =>
    new Outbound(network).request(url, { body: '{}', signal: new AbortController().signal });
  return { socket, network, send };
}

const REFUSAL = { isPermanent: true, message: expect.stringContaining('link-local') };

describe('the outbound guard', () => {
  it.each([
    '169.254.10.20',
    '2851998228',
    '0xa9.0xfe.10.20',
    '0251.0376.012.024',
    '[fe80::10]',
    '[::ffff:169.254.10.20]',
    '[::169.254.10.20]',
    '[64:ff9b::169.254.10.20]',
    '[2002:a9fe:a14::]',
  ])('refuses %s before it connects', async (host) => {
    const { network, send } = standIn([]);
    await expect(send(`http://${host}/hook`)).rejects.toMatchObject(REFUSAL);
    expect(network.connect).not.toHaveBeenCalled();
  });

  it.each([[['169.254.10.20']], [['192.0.2.1', 'fe80::10%eth0']], [['::ffff:a9fe:a14']]])(
    'refuses a name that resolves to %j',
    async (addresses) => {
      const { network, send } = standIn(addresses);
      await expect(send('https://hooks.example.test/')).rejects.toMatchObject(REFUSAL);
      expect(network.connect).not.toHaveBeenCalled();
    },
  );

  it('asks DNS once, and writes nothing if the connection ends up somewhere else', async () => {
    const { network, socket, send } = standIn(['192.0.2.1'], '169.254.10.20');
    await expect(send('http://hooks.example.test/')).rejects.toMatchObject(REFUSAL);
    expect(network.resolve).toHaveBeenCalledOnce();
    expect(network.connect).toHaveBeenCalledWith('hooks.example.test', 80, [{ address: '192.0.2.1', family: 4 }]);
    expect(socket.destroy).toHaveBeenCalled();
    expect(socket.write).not.toHaveBeenCalled();
  });

  it('lets private and public addresses through', () => {
    expect(
      ['10.1.2.3', '127.0.0.1', '::1', '169.253.0.1', '2001:db8::1', 'example.test'].filter(isForbiddenAddress),
    ).toEqual([]);
  });
});

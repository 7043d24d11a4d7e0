import ipaddr from 'ipaddr.js';

/** Link-local ranges, and the two cloud metadata addresses that lie outside them. */
const FORBIDDEN = ['169.254.0.0/16', 'fe80::/10', 'fd00:ec2::254/128', '100.100.100.200/32'].map((range) =>
  ipaddr.parseCIDR(range),
);

/** IPv6 ranges that carry an IPv4 address, and the byte at which it starts. */
const CARRIERS = (
  [
    ['::ffff:0:0/96', 12],
    ['::ffff:0:0:0/96', 12],
    ['::/96', 12],
    ['64:ff9b::/32', 12],
    ['2002::/16', 2],
  ] as const
).map(([range, start]) => ({ range: ipaddr.IPv6.parseCIDR(range), start }));

export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

/** False for a host name, which is judged by what it resolves to. */
export function isForbiddenAddress(text: string): boolean {
  const bare = text.replace(/%.*/, '');
  if (!ipaddr.isValid(bare)) return false;
  const address = ipaddr.parse(bare);
  const carried = CARRIERS.filter(({ range }) => address.kind() === 'ipv6' && address.match(range)).map(({ start }) =>
    ipaddr.fromByteArray(address.toByteArray().slice(start, start + 4)),
  );
  return [address, ...carried].some((form) =>
    FORBIDDEN.some((range) => form.kind() === range[0].kind() && form.match(range)),
  );
}

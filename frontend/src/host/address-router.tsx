import { type ReactNode, useMemo, useSyncExternalStore } from 'react';
import { createPath, type Navigator, Router, type To } from 'react-router';
import { createAddress } from './address.ts';
import { useHost } from './host.ts';

const placeOf = (to: To) => (typeof to === 'string' ? to : createPath(to));

export function AddressRouter({ menuPaths, children }: { menuPaths: string[]; children: ReactNode }) {
  const host = useHost();
  const address = useMemo(() => createAddress(host, menuPaths), [host, menuPaths]);
  const navigator = useMemo<Navigator>(
    () => ({
      createHref: (to) => address.hrefOf(placeOf(to)),
      go: (delta) => host.outer.history.go(delta),
      push: (to) => address.go(placeOf(to), 'push'),
      replace: (to) => address.go(placeOf(to), 'replace'),
    }),
    [address, host],
  );
  const place = useSyncExternalStore(address.subscribe, address.current);
  return (
    <Router location={place} navigator={navigator}>
      {children}
    </Router>
  );
}

// The one file with a fixed name. It stays tiny, so that everything else can be cached under a hash.
import { keepQueryOfParent } from './host/keep-query.ts';

const element = document.getElementById('airflow-watcher');

if (element) {
  keepQueryOfParent();
  import('./shell/mount.tsx').then(
    ({ mount }) => mount(element),
    () => {
      element.textContent = 'Watcher could not load its scripts. Check that its bridge is running, then reload.';
    },
  );
}

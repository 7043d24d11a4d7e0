// The one file with a fixed name. It stays tiny, so that everything else can be cached under a hash.
const element = document.getElementById('airflow-watcher');

if (element) {
  import('./shell/mount.tsx').then(
    ({ mount }) => mount(element),
    () => {
      element.textContent = 'Watcher could not load its scripts. Check that its bridge is running, then reload.';
    },
  );
}

/**
 * Airflow 3.3 opens the frame without the address's query, and once the frame has loaded replaces that query with the
 * frame's own. Copying it down before the load event keeps a shared link's filters.
 */
export function keepQueryOfParent(parent: Window = window.parent): void {
  try {
    if (parent === window || window.location.search || !parent.location.pathname.includes('/plugin/')) return;
    window.history.replaceState(null, '', window.location.pathname + parent.location.search);
  } catch {
    // Framed by another origin, which has no query of ours.
  }
}

import { useEffect } from 'react';

const SEARCH_BOX = '.search input';

/** Ctrl/Cmd+K focuses the page's first search box, and the next when pressed again. It listens only on our own window. */
export function useSearchShortcut(root: HTMLElement | null | undefined): void {
  useEffect(() => {
    if (!root) return;
    const boxes = () =>
      [...root.querySelectorAll<HTMLInputElement>(SEARCH_BOX)].filter((box) => !box.closest('[inert]'));

    function onKeyDown(event: KeyboardEvent) {
      if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
      const all = boxes();
      const next = all[(all.findIndex((box) => box.matches(':focus')) + 1) % all.length];
      if (!next) return;
      event.preventDefault();
      next.focus();
      next.select();
    }

    // Boxes come and go with their sections; the hint belongs in whichever is first.
    const observer = new MutationObserver(() => {
      for (const [index, box] of boxes().entries()) box.toggleAttribute('data-shortcut', index === 0);
    });
    observer.observe(root, { childList: true, subtree: true });
    window.addEventListener('keydown', onKeyDown);
    return () => {
      observer.disconnect();
      window.removeEventListener('keydown', onKeyDown);
    };
  }, [root]);
}

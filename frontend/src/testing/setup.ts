import { cleanup, configure } from '@testing-library/react';
import { afterEach, vi } from 'vitest';

// Pages are imported on first use, which is slow on a busy machine.
configure({ asyncUtilTimeout: 120_000 });

// What jsdom lacks.
window.matchMedia = () => Object.assign(new EventTarget(), { matches: false });
window.scrollTo = () => {};
globalThis.ResizeObserver = class {
  observe() {}
  unobserve() {}
  disconnect() {}
};

afterEach(() => {
  cleanup();
  vi.unstubAllGlobals();
  localStorage.clear();
  document.documentElement.removeAttribute('class');
  document.documentElement.removeAttribute('data-color-scheme');
});

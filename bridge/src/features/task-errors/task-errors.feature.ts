import type { Services } from '../common/services.ts';

export function createTaskErrorsFeature(_services: Services) {
  return { routes: [] };
}

export type TaskErrorsFeature = ReturnType<typeof createTaskErrorsFeature>;

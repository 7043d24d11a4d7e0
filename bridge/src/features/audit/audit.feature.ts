import type { Services } from '../common/services.ts';

export function createAuditFeature(_services: Services) {
  return { routes: [] };
}

export type AuditFeature = ReturnType<typeof createAuditFeature>;

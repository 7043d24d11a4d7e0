import type { Scope } from '../../../auth/scope.ts';
import type { Instant } from '../../../support/time.ts';
import type { DiagnosisContext } from '../context.ts';
import type { Diagnosis } from '../diagnosis.ts';

/** One answer for one caller. */
export interface Viewing {
  context: DiagnosisContext;
  diagnosis: Diagnosis;
  scope: Scope;
  canReadLogs: boolean;
  now: Instant;
}

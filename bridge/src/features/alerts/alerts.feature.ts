import type { ChannelsFeature } from '../channels/channels.feature.ts';
import type { Services } from '../common/services.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import type { TaskErrorsFeature } from '../task-errors/task-errors.feature.ts';

export function createAlertsFeature(
  _services: Services,
  _uses: { channels: ChannelsFeature; diagnosis: DiagnosisFeature; taskErrors: TaskErrorsFeature },
) {
  return { routes: [] };
}

export type AlertsFeature = ReturnType<typeof createAlertsFeature>;

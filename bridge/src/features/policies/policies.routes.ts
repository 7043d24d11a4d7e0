import { z } from 'zod';
import { compileChoice } from '../../config/dag-choice.ts';
import { POLICY_MODES } from '../../config/settings/pipelines.ts';
import { HOUR } from '../../support/time.ts';
import type { ActionsContext } from '../actions/action.ts';
import { countPolicyActions } from '../actions/actions.store.ts';
import { defineRoute } from '../common/route.ts';
import { count } from '../common/schemas.ts';

const policySchema = z.object({
  name: z.string(),
  type: z.string(),
  mode: z.enum(POLICY_MODES),
  pipeline_count: count.describe('The DAGs that it covers'),
  max_per_hour: count,
  actions_last_hour: count,
});

export function createPolicyRoutes({ config, store, snapshot, airflow }: ActionsContext) {
  return [
    defineRoute({
      method: 'get',
      path: '/policies',
      summary: 'The policies of watcher.yaml, with how much of its hourly cap each has used',
      permission: 'admin',
      response: z.object({ policies: z.array(policySchema), actions_enabled: z.boolean() }),
      async handler({ now }) {
        const dags = [...snapshot.dags.values()].filter((dag) => dag.isActive && !dag.isOutside);
        const policies = config.pipelines.policies.map(async (policy) => ({
          name: policy.name,
          type: policy.type,
          mode: policy.mode,
          pipeline_count: dags.filter(compileChoice(policy)).length,
          max_per_hour: policy.max_per_hour,
          actions_last_hour: await countPolicyActions(store, policy.name, now - HOUR),
        }));
        return { policies: await Promise.all(policies), actions_enabled: airflow.isConfigured };
      },
    }),
  ] as const;
}

import { defineGroup } from '../setting.ts';

export const costs = defineGroup({ title: 'Costs', settings: {} });

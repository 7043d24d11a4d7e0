import { defineGroup } from '../setting.ts';

export const rules = defineGroup({ title: 'Alert rules', settings: {} });

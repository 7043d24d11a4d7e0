import { defineGroup } from '../setting.ts';

export const deadlines = defineGroup({ title: 'Deadlines', settings: {} });

import { defineGroup } from '../setting.ts';

export const pipelines = defineGroup({ title: 'Pipelines and policies', settings: {} });

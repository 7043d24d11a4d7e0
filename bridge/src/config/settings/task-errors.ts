import { defineGroup } from '../setting.ts';

export const taskErrors = defineGroup({ title: 'Task errors', settings: {} });

import { defineGroup } from '../setting.ts';

export const channels = defineGroup({ title: 'Channels', settings: {} });

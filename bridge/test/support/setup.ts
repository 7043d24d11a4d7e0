import { afterAll } from 'vitest';
import { closeOpenResources } from './open-resources.ts';

afterAll(closeOpenResources);

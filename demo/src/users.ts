import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { demoDir } from './paths.ts';

export interface DemoUser {
  username: string;
  password: string;
  role: string;
}

export const DEMO_USERS: DemoUser[] = JSON.parse(readFileSync(join(demoDir, 'setup/users.json'), 'utf8'));

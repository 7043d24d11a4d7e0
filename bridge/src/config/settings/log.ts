import { defineGroup, variable } from '../setting.ts';
import { oneOf } from '../value-types.ts';

const LEVELS = {
  debug: 'debug',
  info: 'info',
  warning: 'warn',
  warn: 'warn',
  error: 'error',
  critical: 'error',
} as const;

export const log = defineGroup({
  title: 'Logging',
  settings: {
    level: variable('LOG_LEVEL', oneOf('debug', 'info', 'warning', 'warn', 'error', 'critical'), {
      default: 'info',
      description: 'The least severe level that is written to stderr.',
    }),
    format: variable('LOG_FORMAT', oneOf('text', 'json'), {
      default: 'text',
      description:
        '`json` is one object a line: `timestamp`, `level`, `logger`, `message`, and any `request_id` or `exception`.',
    }),
  },
  build: ({ level, format }) => ({ level: LEVELS[level], format }),
});

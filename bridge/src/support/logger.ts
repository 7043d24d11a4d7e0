import { type DestinationStream, type Logger as PinoLogger, pino } from 'pino';
import { messageOf } from './errors.ts';
import { formatInstant } from './time.ts';

export type Logger = PinoLogger;

export interface LogOptions {
  level: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  format: 'text' | 'json';
}

// Python's names, which existing log searches and alerts match on.
const LEVEL_NAMES: Record<string, string> = { warn: 'WARNING', fatal: 'CRITICAL' };
const MAX_CAUSES = 5;

/** Only stacks and messages: a driver's error also carries SQL, bindings or connection settings. */
function describeException(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return String(error);
  const stack = error.stack ?? error.name;
  const message = messageOf(error);
  const text = stack.includes(message) ? stack : `${message}\n${stack}`;
  if (error.cause === undefined || depth === MAX_CAUSES) return text;
  return `${text}\nCaused by: ${describeException(error.cause, depth + 1)}`;
}

/** Keeps a user's text from forging a log line or steering the terminal. */
function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    character === '\n' ? '\\n' : `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

function toTextLine(jsonLine: string): string {
  const { timestamp, level, logger, message = '', exception, ...fields } = JSON.parse(jsonLine);
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  const line = oneLine(`${timestamp} ${level} [${logger}] ${message}${details.join('')}`);
  const trace = exception === undefined ? [] : String(exception).split('\n');
  return `${[line, ...trace.map((frame) => `  ${oneLine(frame)}`)].join('\n')}\n`;
}

let unwritten = '';

function flush(): void {
  if (unwritten) process.stderr.write(unwritten);
  unwritten = '';
}
process.once('exit', flush);

/** One write for all the lines of a turn of the event loop, since each write blocks. */
const STDERR: DestinationStream = {
  write(line) {
    if (!unwritten) setImmediate(flush);
    unwritten += line;
  },
};

/** Name a part with `logger.child({ logger: 'sync' })`; pass an error as `{ err }`. */
export function createLogger({ level, format }: LogOptions, destination: DestinationStream = STDERR): Logger {
  return pino(
    {
      level,
      base: null,
      messageKey: 'message',
      timestamp: () => `,"timestamp":"${formatInstant(Date.now())}"`,
      // As a base binding, the default name would be written a second time beside a child's.
      mixin: (_fields, _level, logger) => ('logger' in logger.bindings() ? {} : { logger: 'airflow_watcher' }),
      formatters: {
        level: (label) => ({ level: LEVEL_NAMES[label] ?? label.toUpperCase() }),
        log: ({ err, ...fields }) => (err === undefined ? fields : { ...fields, exception: describeException(err) }),
      },
    },
    format === 'json' ? destination : { write: (line) => destination.write(toTextLine(line)) },
  );
}

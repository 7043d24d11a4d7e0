// Finds the error in the end of a task's log: plain text on Airflow 2, a JSON object a line on Airflow 3.
import { stripVTControlCharacters } from 'node:util';
import { z } from 'zod';

const MAX_LINE_LENGTH = 500;
const MAX_DETAIL_LENGTH = 4000;
const CONTEXT_LINES = 15;

export interface ErrorText {
  line: string;
  /** The traceback, or the log lines that lead up to the error. */
  detail: string | null;
}

/** PostgreSQL stores no NUL, and a cut can split a surrogate pair. */
const storable = (text: string): string => Buffer.from(text.replaceAll('\0', '')).toString();

export function boundErrorText(line: string, detail?: string | null): ErrorText {
  const flat = stripVTControlCharacters(line).replace(/\s+/g, ' ').trim();
  return {
    line: storable(flat.length > MAX_LINE_LENGTH ? `${flat.slice(0, MAX_LINE_LENGTH - 1)}…` : flat),
    detail: detail ? storable(stripVTControlCharacters(detail).trimEnd().slice(-MAX_DETAIL_LENGTH)) : null,
  };
}

const frameSchema = z.object({ filename: z.string(), lineno: z.number(), name: z.string() });
const recordSchema = z.object({
  event: z.string(),
  level: z.string().default('info'),
  error_detail: z
    .array(z.object({ exc_type: z.string(), exc_value: z.string(), frames: z.array(frameSchema).default([]) }))
    .nullish(),
});

/** Rewrites a JSON record the way Airflow 2 would have logged it. */
function asPlainText(line: string): string {
  if (!line.startsWith('{')) return line;
  try {
    const { event, level, error_detail: exceptions } = recordSchema.parse(JSON.parse(line));
    const tracebacks = (exceptions ?? [])
      .toReversed()
      .flatMap(({ exc_type, exc_value, frames }) => [
        'Traceback (most recent call last):',
        ...frames.map(({ filename, lineno, name }) => `  File "${filename}", line ${lineno}, in ${name}`),
        `${exc_type}: ${exc_value}`,
      ]);
    return [`[] {} ${level.toUpperCase()} - ${event}`, ...tracebacks].join('\n');
  } catch {
    return line;
  }
}

const RECORD_START = /^\[[^\]]*\] \{[^}]*\} ([A-Z]+) - /;
const KILLED = /(?:return|exit) code:? (?:-9|137)\b|SIGKILL|SIGTERM/;
const TASK_FAILED = /^\[.* ERROR - Task failed with exception/;

const messageIn = (line: string): string => line.replace(RECORD_START, '');

function tracebackIn(lines: string[]): ErrorText | null {
  // A failing callback logs a traceback of its own after the task's.
  const start = Math.max(
    0,
    lines.findLastIndex((line) => TASK_FAILED.test(line)),
  );
  const next =
    start === 0 && !TASK_FAILED.test(lines[0] ?? '')
      ? -1
      : lines.findIndex((line, index) => index > start && RECORD_START.test(line));
  const record = lines.slice(start, next === -1 ? undefined : next);
  const lastFrame = record.findLastIndex((line) => line.startsWith('  File "'));
  const raised = record.findIndex((line, index) => index > lastFrame && /^\S/.test(line));
  if (lastFrame === -1 || raised === -1 || RECORD_START.test(record[raised] ?? '')) return null;
  const end = record.findIndex((line, index) => index > raised && RECORD_START.test(line));
  const message = record.slice(raised, end === -1 ? undefined : end).join('\n');
  // A shell command's exception holds only its exit code; what it printed comes just before.
  const before = lines.slice(Math.max(0, start - CONTEXT_LINES), start).map(messageIn);
  const traceback = record.slice(0, end === -1 ? undefined : end).map(messageIn);
  return boundErrorText(message.replace(/^(?:\w+\.)+(?=\w+(?::|$))/, ''), [...before, ...traceback].join('\n'));
}

export function findErrorInLog(tail: string): ErrorText | null {
  const lines = stripVTControlCharacters(tail).split(/\r?\n/).map(asPlainText).join('\n').split('\n');
  const around = (index: number): ErrorText | null =>
    index === -1
      ? null
      : boundErrorText(
          messageIn(lines[index] ?? ''),
          lines
            .slice(Math.max(0, index - CONTEXT_LINES), index + 1)
            .map(messageIn)
            .join('\n'),
        );
  const killed = around(lines.findLastIndex((line) => RECORD_START.test(line) && KILLED.test(line)));
  // Without Airflow's own word on the exception, a traceback may be one that the task caught before it was killed.
  if (killed && !lines.some((line) => TASK_FAILED.test(line))) return killed;
  return (
    tracebackIn(lines) ??
    around(lines.findLastIndex((line) => /^(ERROR|CRITICAL)$/.test(RECORD_START.exec(line)?.[1] ?? '')))
  );
}

import type { FailureClass, FailureSettings } from '../../config/settings/task-errors.ts';

export interface Classification {
  failureClass: FailureClass;
  /** Whether a retry can help; null when that is not known. */
  retryable: boolean | null;
  runbook: string | null;
}

export const CLASS_TRAITS: Record<FailureClass, { label: string; retryable: boolean | null }> = {
  transient_network: { label: 'network fault', retryable: true },
  rate_limit: { label: 'rate limit or quota', retryable: true },
  credentials: { label: 'bad credentials', retryable: false },
  permission: { label: 'permission denied', retryable: false },
  out_of_memory: { label: 'out of memory', retryable: false },
  disk_full: { label: 'disk full', retryable: false },
  timeout: { label: 'timeout', retryable: true },
  schema_drift: { label: 'schema drift', retryable: false },
  missing_upstream_data: { label: 'missing upstream data', retryable: true },
  data_quality: { label: 'data quality', retryable: false },
  worker_lost: { label: 'worker lost', retryable: true },
  code_error: { label: 'code error', retryable: false },
  unknown: { label: 'unknown', retryable: null },
};

const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join('|'), 'i');

/** A bare number may be a row count or an id, so a status counts only beside a word that makes it one. */
const httpStatus = (codes: string): string =>
  `(?:status|code|http|error|response|returned|exception)\\W{1,4}(?:${codes})\\b(?! rows)|\\b(?:${codes}) (?:client|server) error`;

/** The first match wins, so the specific come before the general: a quota error is often a 403. */
const SIGNATURES: [FailureClass, RegExp][] = [
  ['disk_full', anyOf('no space left', 'disk quota', 'disk ?(?:is )?full', 'ENOSPC', 'ephemeral.storage')],
  [
    'out_of_memory',
    anyOf(
      'MemoryError',
      'out ?of ?memory',
      '\\bOOM',
      '(?:cannot|unable to) allocate',
      'java heap space',
      'memory limit',
      '(?:return|exit) code:? (?:-9|137)\\b',
      'SIGKILL',
    ),
  ],
  [
    'rate_limit',
    anyOf(
      'rate.?limit',
      'too many (?:requests|connections|clients)',
      'quota',
      'throttl',
      'SlowDown',
      'resource.?exhausted',
      httpStatus('429'),
    ),
  ],
  [
    'credentials',
    anyOf(
      'authentication (?:failed|error)',
      'AuthenticationError',
      'unauthori[sz]ed\\b',
      'unauthenticated',
      '(?:invalid|incorrect|expired|bad|no|missing).?(?:credentials|password|username|api.?key|access.?key|token|grant)',
      '(?:token|password|credentials?|key) (?:has |is |have )?expired',
      'unable to locate credentials',
      'login failed',
      'access denied for user.*using password',
      'SignatureDoesNotMatch',
      "conn_id .* isn't defined",
      httpStatus('401'),
    ),
  ],
  [
    'permission',
    anyOf(
      'permission.?(?:denied|error)',
      'access.?denied',
      'forbidden',
      'not authori[sz]ed',
      'insufficient.?privilege',
      httpStatus('403'),
    ),
  ],
  [
    'missing_upstream_data',
    anyOf(
      'SensorTimeout',
      'sensor has timed out',
      'External(?:Task|Dag)\\w*Failed',
      'external (?:tasks?|dag).* failed',
      'FileNotFound',
      'no such (?:file|key|object)',
      'NoSuchKey',
      '(?:path|partition|file|object|blob) .{0,120}(?:not found|does not exist)',
      'path does not exist',
      'EmptyDataError',
    ),
  ],
  [
    'schema_drift',
    anyOf(
      'Undefined(?:Column|Table)',
      '(?:column|relation|table) .{0,120}(?:does not|doesn.t) exist',
      '(?:unknown|no such|missing|unexpected) (?:column|table)',
      'column .{0,120}not found',
      'invalid (?:identifier|column name)',
      'unrecognized name',
      'UNRESOLVED_COLUMN',
      'schema.{0,20}(?:mismatch|changed|does not match)',
      'DatatypeMismatch',
    ),
  ],
  [
    'data_quality',
    anyOf(
      'data.?quality',
      '(?:test|check|validation|expectation)s? (?:has |have )?failed',
      'violates .{0,20}constraint',
      '(?:Unique|NotNull|ForeignKey|Check)Violation',
      'IntegrityError',
      'duplicate (?:key|entry)',
    ),
  ],
  [
    'transient_network',
    anyOf(
      'connection.?(?:error|refused|reset|aborted|timed out|closed)',
      'connect.?timeout',
      'read.?time(?:d )?out',
      'could not (?:connect|translate host)',
      'name or service not known',
      'name.?resolution',
      '(?:network|host) is unreachable',
      'broken.?pipe',
      'remote.?disconnected',
      'server (?:closed the connection|has gone away)',
      'service.?unavailable',
      'bad gateway',
      'gateway time-?out',
      httpStatus('50[234]'),
    ),
  ],
  ['timeout', anyOf('time(?:d )?out', 'deadline.?exceeded')],
  [
    'worker_lost',
    anyOf(
      'zombie',
      'heartbeat',
      'SIGTERM',
      'TaskTerminated',
      'WorkerLost',
      'killed externally',
      'state attribute is',
      'evicted',
      'preempted',
      'stuck in queued',
    ),
  ],
  [
    'code_error',
    /\b(?:Syntax|Indentation|Name|Type|Value|Key|Index|Attribute|Import|ModuleNotFound|ZeroDivision|UnboundLocal|Assertion|NotImplemented|Recursion|Undefined)Error\b|syntax error|TemplateNotFound|command not found/,
  ],
];

/** The lines of a traceback that name an exception. The rest quote code, which says nothing about what happened. */
const EXCEPTION_LINE = /^[\w.]*(?:Error|Exception|Timeout)\w*\b.{0,500}/gm;

export interface Classifier {
  ofClass(failureClass: FailureClass): Classification;
  /** Where the error line tells nothing, the exceptions that led to it may. */
  ofError(errorLine: string, detail?: string | null): Classification;
}

export function createClassifier({ signatures, runbooks }: FailureSettings): Classifier {
  const own = signatures.map((signature) => ({ ...signature, pattern: new RegExp(signature.match, 'i') }));
  const ofClass = (failureClass: FailureClass): Classification => ({
    failureClass,
    retryable: CLASS_TRAITS[failureClass].retryable,
    runbook: runbooks[failureClass] ?? null,
  });
  return {
    ofClass,
    ofError(errorLine, detail) {
      const lines = [errorLine, ...(detail?.match(EXCEPTION_LINE) ?? []).reverse()];
      const signature = own.find(({ pattern }) => lines.some((line) => pattern.test(line)));
      if (signature) {
        const { failureClass, retryable, runbook } = ofClass(signature.class);
        return { failureClass, retryable: signature.retryable ?? retryable, runbook: signature.runbook ?? runbook };
      }
      for (const line of lines) {
        // `KeyError: 'timeout'` is about a name in the code, whatever that name is.
        if (/^(?:Key|Name|Attribute|Type|Import|ModuleNotFound)Error\b/.test(line)) return ofClass('code_error');
        const [failureClass] = SIGNATURES.find(([, pattern]) => pattern.test(line)) ?? [];
        if (failureClass) return ofClass(failureClass);
      }
      return ofClass('unknown');
    },
  };
}

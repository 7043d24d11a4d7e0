import type { z } from 'zod';

/** One complaint, in the form that FastAPI's clients already parse. */
export interface InputIssue {
  type: string;
  loc: (string | number)[];
  msg: string;
  input: unknown;
  ctx?: Record<string, unknown>;
}

/** A body with thousands of bad items gets a short answer. */
const MAX_ISSUES = 50;

export class InvalidInputError extends Error {
  readonly issues: InputIssue[];

  constructor(issues: InputIssue[]) {
    const kept = issues.slice(0, MAX_ISSUES);
    super(kept.map((issue) => `${issue.loc.join('.')}: ${issue.msg}`).join('; '));
    this.issues = kept;
  }
}

export function describeIssue(issue: z.core.$ZodIssue, loc: InputIssue['loc'], input: unknown): InputIssue {
  const describe = (type: string, msg: string, ctx?: InputIssue['ctx']) => ({ type, loc, msg, input, ctx });
  if (issue.code === 'too_big' && issue.origin === 'string') {
    const limit = Number(issue.maximum);
    return describe('string_too_long', `String should have at most ${limit} characters`, { max_length: limit });
  }
  if (issue.code === 'too_big' && issue.origin === 'number' && issue.inclusive) {
    const le = Number(issue.maximum);
    return describe('less_than_equal', `Input should be less than or equal to ${le}`, { le });
  }
  if (issue.code === 'too_small' && issue.origin === 'number' && issue.inclusive) {
    const ge = Number(issue.minimum);
    return describe('greater_than_equal', `Input should be greater than or equal to ${ge}`, { ge });
  }
  return describe(issue.code === 'invalid_value' ? 'enum' : issue.code, issue.message);
}

/** The body is never echoed: it may be large, or hold a secret. */
export function parseBody(schema: z.ZodType, body: unknown): unknown {
  let parsed = schema.safeParse(body);
  // Leaving the body out means the same as `{}`, where every field is optional.
  if (!parsed.success && body === undefined) parsed = schema.safeParse({});
  if (parsed.success) return parsed.data;
  const locate = (path: PropertyKey[]) => ['body', ...path.map((key) => (typeof key === 'number' ? key : String(key)))];
  throw new InvalidInputError(parsed.error.issues.map((issue) => describeIssue(issue, locate(issue.path), null)));
}

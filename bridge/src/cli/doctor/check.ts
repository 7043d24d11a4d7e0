import type { Config } from '../../config/config.ts';
import { messageOf } from '../../support/errors.ts';

/** `off` is a part that is not set up and need not be. `unchecked` is a check that could not run. */
export type Status = 'ok' | 'off' | 'warning' | 'failed' | 'unchecked';

export interface Verdict {
  status: Status;
  detail: string;
  fix?: string;
}

export interface CheckResult extends Verdict {
  /** Stable, for programs: `database`, `channel:slack`. */
  check: string;
}

export const ok = (detail: string): Verdict => ({ status: 'ok', detail });
export const off = (detail: string, fix?: string): Verdict => ({ status: 'off', detail, fix });
export const warning = (detail: string, fix: string): Verdict => ({ status: 'warning', detail, fix });
export const failed = (detail: string, fix: string): Verdict => ({ status: 'failed', detail, fix });

/** Thrown by a check that cannot run, with the reason. */
export class CannotCheck extends Error {}

/** Whatever goes wrong inside one check is its own result, so the others still run. */
export async function runCheck(
  check: string,
  judge: () => Verdict | Verdict[] | Promise<Verdict | Verdict[]>,
): Promise<CheckResult[]> {
  try {
    return [await judge()].flat().map((verdict) => ({ check, ...verdict }));
  } catch (error) {
    return [{ check, status: 'unchecked', detail: `Not checked: ${messageOf(error)}` }];
  }
}

/** A group of settings, unless one of them is invalid. */
export function settingsOf<Name extends keyof Config>(config: Partial<Config>, name: Name): Config[Name] {
  const group = config[name];
  if (group === undefined) throw new CannotCheck('a setting that it needs is not valid');
  return group as Config[Name];
}

/** For what several checks ask: it is found out once, by the first. */
export function once<T>(find: () => Promise<T>): () => Promise<T> {
  let found: Promise<T> | undefined;
  return () => {
    found ??= find();
    return found;
  };
}

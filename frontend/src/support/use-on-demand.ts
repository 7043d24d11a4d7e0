import { useEffect, useState } from 'react';

type Load<Value> = () => Promise<{ default: Value }>;

const loaded = new WeakMap<Load<unknown>, unknown>();

export async function preload(load: Load<unknown>): Promise<void> {
  loaded.set(load, (await load()).default);
}

/**
 * A module's default export, once its code has arrived. React's own `lazy` holds a fallback on screen for 300 ms however
 * soon that is, and a page asks for its data only afterwards.
 */
export function useOnDemand<Value>(load: Load<Value>): Value | undefined {
  const [outcome, setOutcome] = useState<{ error?: unknown }>();
  const value = loaded.get(load) as Value | undefined;
  useEffect(() => {
    if (value !== undefined) return;
    preload(load).then(
      () => setOutcome({}),
      (error: unknown) => setOutcome({ error }),
    );
  }, [load, value]);
  if (outcome?.error) throw outcome.error;
  return value;
}

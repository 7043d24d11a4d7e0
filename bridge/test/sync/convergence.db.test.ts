import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MINUTE } from '../../src/support/time.ts';
import { createAirflowDb, startTestBridge } from '../support/index.ts';
import { bridgeAnswers, sqlAnswers } from './direct-answers.ts';
import { ChangingAirflow, changeArbitrary } from './random-changes.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 20260318);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 4);

/** What happens between two polls. */
const roundArbitrary = fc.record({
  changes: fc.array(changeArbitrary, { minLength: 1, maxLength: 6, size: 'max' }),
  minutesPassed: fc.constantFrom(0.05, 0.05, 3, 7, 45, 600, 1500),
  hours: fc.constantFrom(1, 24, 168),
  restarts: fc.integer({ min: 0, max: 11 }).map((draw) => draw === 11),
});

describe.each([
  { version: '2.11', dialect: 'sqlite', store: 'sqlite' },
  { version: '3', dialect: 'postgres', store: 'sqlite' },
  { version: '3', dialect: 'sqlite', store: 'postgres' },
] as const)('the sync, Airflow $version on $dialect, $store store', (target) => {
  it("answers as SQL on Airflow's tables does, whatever happened to them between polls", async () => {
    const rounds = fc.array(roundArbitrary, { minLength: 12, maxLength: 20, size: 'max' });
    const converges = fc.asyncProperty(rounds, async (history) => {
      const db = await createAirflowDb(target);
      const airflow = new ChangingAirflow(db);
      await airflow.addAnchors();
      const bridge = await startTestBridge(db, { store: target.store });
      try {
        for (const [index, { changes, minutesPassed, hours, restarts }] of history.entries()) {
          bridge.advance(minutesPassed * MINUTE);
          for (const change of changes) await airflow.apply(change, bridge.now);
          if (restarts) await bridge.restart();
          await bridge.sync();
          const expected = await sqlAnswers(db, bridge.now, hours);
          expect(await bridgeAnswers(bridge.api, hours), `after round ${index}`).toEqual(expected);
        }
      } finally {
        await bridge.close();
        await db.close();
      }
    });
    // Each attempt at shrinking starts a database and a bridge, so it is asked for, not the default.
    await fc.assert(converges, { seed, numRuns, endOnFailure: !process.env.PROPERTY_SHRINK });
  });
});

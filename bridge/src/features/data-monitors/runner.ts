import { isPassive } from '../../config/monitor-rules.ts';
import { backendDown } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';
import type { DataSource } from '../data-sources/data-source.ts';
import { SourceError } from '../data-sources/source-error.ts';
import { checkPassively, sourceIsGone } from './checks/passive-check.ts';
import { type CheckOutput, checkInSource } from './checks/source-check.ts';
import type { MonitorsContext } from './context.ts';
import { readSamples, saveSamples } from './learning/samples.store.ts';
import { blank, type CheckResult, hasOwnSql, isLearned, type Monitor, measureOf, type Trigger } from './monitor.ts';
import { withResult } from './state.rules.ts';

const failureOf = ({ fault, message }: SourceError): CheckOutput => ({
  outcome: { ...blank('error', message), fault },
});

async function askSource(
  context: MonitorsContext,
  source: DataSource,
  monitor: Monitor,
  trigger: Trigger,
  now: Instant,
): Promise<CheckOutput> {
  const { catalog, store, writers, discovery } = context;
  const { spec, id } = monitor;
  const samples = isLearned(spec) ? await readSamples(store.reader, id) : [];
  const write = spec.test_type === 'freshness' ? await writers.lastWrite(spec.place, now) : null;
  const input = {
    monitor,
    catalog,
    samples,
    now,
    lastWriteAt: write?.basis === 'running' ? undefined : write?.endedAt,
  };
  const attempt = () =>
    source
      .session((session) => checkInSource(session, input))
      .catch((error) => (error instanceof SourceError ? failureOf(error) : Promise.reject(error)));

  const { version } = catalog;
  const output = await attempt();
  const { fault, message } = output.outcome;
  const isNews = fault !== 'uncatalogued' && message !== monitor.state.last?.message;
  if (!fault || fault === 'timeout' || !(isNews || trigger === 'manual')) return output;
  // A dropped column or a dead source should be known before the errors that it causes; and a new one mends the check.
  await discovery.run(source);
  return catalog.version === version ? output : attempt();
}

async function check(context: MonitorsContext, monitor: Monitor, trigger: Trigger, now: Instant): Promise<CheckOutput> {
  const { catalog, discovery, sync } = context;
  const { place, test_type } = monitor.spec;
  const source = catalog.sources.get(place.source ?? '');
  if (place.dagId !== undefined && sync.freshness(now).isStale)
    return { outcome: blank('error', "Watcher's copy of Airflow's runs is out of date") };
  if (place.dagId === undefined && !source) return { outcome: sourceIsGone(place) };
  if (!source || isPassive(test_type)) {
    if (source && trigger === 'manual') await discovery.runAnew(source);
    return { outcome: checkPassively(context, monitor, await context.standingChanges()) };
  }
  // Each of its monitors would otherwise wait for a connection in turn.
  const last = catalog.statusOf(source.name);
  if (trigger !== 'manual' && last?.status === 'DOWN')
    return failureOf(new SourceError('unreachable', last.message ?? ''));
  return askSource(context, source, monitor, trigger, now);
}

/** Checks a monitor and saves the result. It is the same for the schedule and for a caller, on any bridge. */
export async function runMonitor(context: MonitorsContext, monitor: Monitor, trigger: Trigger): Promise<CheckResult> {
  const { monitors, writers, clock, stopping } = context;
  const { id, spec } = monitor;
  const [checkedAt, startedAt] = [clock(), performance.now()];
  const runsThrough = writers.latestEnd(writers.of(spec.place), 'succeeded');
  const { outcome, newSamples = [], size } = await check(context, monitor, trigger, checkedAt);
  if (stopping.signal.aborted) throw backendDown('Watcher is stopping');
  const result = {
    ...outcome,
    checkedAt,
    trigger,
    hasOwnSql: hasOwnSql(spec),
    durationMs: Math.round(performance.now() - startedAt),
  };
  const isWell = result.status === 'passed' || result.status === 'learning';
  const write = isWell ? null : await writers.lastWrite(spec.place, result.eventAt ?? checkedAt);

  await monitors.change(id, async (current, trx) => {
    if (measureOf(current.spec) !== measureOf(spec)) return;
    await monitors.saveResult(trx, id, result);
    // A slow check must not undo a later one.
    if (checkedAt < (current.state.last?.checkedAt ?? 0)) return;
    await saveSamples(trx, id, newSamples);
    await monitors.saveState(trx, id, {
      ...withResult(spec, current.state, result, { noticedAt: clock(), write }),
      scheduledThrough: checkedAt,
      catalogStamp: context.catalog.statusOf(spec.place.source)?.catalog_stamp,
      runsThrough: Math.max(runsThrough, current.state.runsThrough),
      ...(size && { size }),
    });
  });
  return result;
}

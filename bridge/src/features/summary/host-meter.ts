import { statfs } from 'node:fs/promises';
import { availableParallelism, cpus, freemem, loadavg, totalmem } from 'node:os';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { sum } from 'd3-array';
import { percent, round } from '../../support/numbers.ts';
import { MINUTE } from '../../support/time.ts';
import type { SystemHealth } from './summary.schemas.ts';

const SAMPLE_EVERY_MS = 50;
const NANOSECONDS_PER_MS = 1e6;

function readCpuTimes(): { idle: number; total: number } {
  const times = cpus().map((cpu) => cpu.times);
  return { idle: sum(times, ({ idle }) => idle), total: sum(times, (time) => sum(Object.values(time))) };
}

const usageOf = (totalBytes: number, freeBytes: number) => ({
  totalBytes,
  usedBytes: totalBytes - freeBytes,
  usagePercent: percent(totalBytes - freeBytes, totalBytes),
});

/** The bridge's machine. CPU and delay are those of the last whole minute, or so far in the first. */
export class HostMeter {
  private readonly delay = monitorEventLoopDelay({ resolution: SAMPLE_EVERY_MS });
  private cpuBefore = readCpuTimes();
  private lastMinute?: ReturnType<HostMeter['measure']>;
  private timer?: NodeJS.Timeout;

  constructor(private readonly folder: string) {}

  start(): void {
    this.delay.enable();
    this.timer = setInterval(() => {
      this.lastMinute = this.measure();
      this.delay.reset();
      this.cpuBefore = readCpuTimes();
    }, MINUTE).unref();
  }

  stop(): void {
    clearInterval(this.timer);
    this.delay.disable();
  }

  async read(): Promise<Omit<SystemHealth, 'status' | 'services'>> {
    const { usagePercent, eventLoopDelayMs } = this.lastMinute ?? this.measure();
    const disk = await statfs(this.folder).catch(() => null);
    return {
      cpu: { cores: availableParallelism(), usagePercent, loadAverage: round(loadavg()[0] ?? 0) },
      memory: { ...usageOf(totalmem(), freemem()), processBytes: process.memoryUsage.rss() },
      disk: disk && usageOf(disk.blocks * disk.bsize, disk.bavail * disk.bsize),
      eventLoopDelayMs,
      uptimeSeconds: Math.floor(process.uptime()),
    };
  }

  private measure() {
    const { delay, cpuBefore } = this;
    const cpu = readCpuTimes();
    const total = cpu.total - cpuBefore.total;
    // A sample is the whole time between two ticks of the timer.
    const lateness = (nanoseconds: number): number | null =>
      delay.count > 0 ? round(Math.max(0, nanoseconds / NANOSECONDS_PER_MS - SAMPLE_EVERY_MS)) : null;
    return {
      usagePercent: total > 0 ? percent(total - (cpu.idle - cpuBefore.idle), total) : null,
      eventLoopDelayMs: {
        p50: lateness(delay.percentile(50)),
        p99: lateness(delay.percentile(99)),
        max: lateness(delay.max),
      },
    };
  }
}

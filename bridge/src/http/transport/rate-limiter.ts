import { MINUTE, SECOND } from '../../support/time.ts';

/** Beyond this, the client known for longest is forgotten, so many addresses cannot fill the memory. */
const MAX_CLIENTS = 50_000;

interface Window {
  /** When each counted request came, oldest first. Those before `first` have aged out. */
  times: number[];
  first: number;
}

/** An exact sliding window per client. It holds at most two minutes of accepted requests. */
export class RateLimiter {
  private readonly windows = new Map<string, Window>();
  private sweptAt = 0;

  constructor(
    private readonly requestsPerMinute: number,
    private readonly maxClients = MAX_CLIENTS,
  ) {}

  get clientCount(): number {
    return this.windows.size;
  }

  /** Counts a request and gives null, or leaves it uncounted and gives the seconds to wait. */
  admit(client: string, nowMs: number): number | null {
    if (nowMs - this.sweptAt >= MINUTE) this.sweep(nowMs);
    const window = this.windows.get(client) ?? this.open(client);
    const { times } = window;
    while (nowMs - (times[window.first] ?? nowMs) >= MINUTE) window.first++;
    if (times.length - window.first >= this.requestsPerMinute) {
      return Math.floor((MINUTE - (nowMs - (times[window.first] ?? nowMs))) / SECOND) + 1;
    }
    times.push(nowMs);
    return null;
  }

  private open(client: string): Window {
    if (this.windows.size >= this.maxClients) this.windows.delete(this.windows.keys().next().value ?? '');
    const window = { times: [], first: 0 };
    this.windows.set(client, window);
    return window;
  }

  private sweep(nowMs: number): void {
    this.sweptAt = nowMs;
    for (const [client, window] of this.windows) {
      window.times = window.times.filter((time) => nowMs - time < MINUTE);
      window.first = 0;
      if (window.times.length === 0) this.windows.delete(client);
    }
  }
}

// Prometheus's text format, written directly: prom-client keeps several objects for each series.
import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { deflateRawSync, inflateRawSync } from 'node:zlib';

export const CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const LINES_PER_CHUNK = 500;

/** Compressed, since a scrape is kept and 10,000 DAGs give over 20 MB of text. */
export type PackedText = Buffer[];

/** Copied, or each chunk would hold on to the whole of zlib's output buffer. */
const pack = (lines: string[]): Buffer => Buffer.from(deflateRawSync(lines.join(''), { level: 1 }));

export function* unpack(chunks: PackedText): Generator<string> {
  for (const chunk of chunks) yield inflateRawSync(chunk).toString();
}

export type Labels = Record<string, string>;

/** A null value is unknown, and gives no line. */
export type Sample = readonly [labels: Labels, value: number | null];

export interface GaugeFamily {
  name: string;
  help: string;
  samples: Iterable<Sample>;
}

export const single = (name: string, help: string, value: number | null): GaugeFamily => ({
  name,
  help,
  samples: [[{}, value]],
});

/** Samples are made as they are written, so that only their text is ever held. */
export function familyOf<T>(
  name: string,
  help: string,
  items: readonly T[],
  samplesOf: (item: T) => Iterable<Sample>,
): GaugeFamily {
  function* samples(): Generator<Sample> {
    for (const item of items) yield* samplesOf(item);
  }
  return { name, help, samples: samples() };
}

const escapeValue = (value: string): string =>
  value.replace(/[\\"\n]/g, (found) => (found === '\n' ? '\\n' : `\\${found}`));

function labelText(labels: Labels): string {
  let text = '';
  for (const name in labels) text += `,${name}="${escapeValue(labels[name] ?? '')}"`;
  return text && `{${text.slice(1)}}`;
}

/** In chunks, with a turn of the event loop between them. */
export async function render(prefix: string, families: GaugeFamily[]): Promise<PackedText> {
  const chunks: PackedText = [];
  let lines: string[] = [];
  for (const { name, help, samples } of families) {
    const fullName = `${prefix}_${name}`;
    lines.push(`# HELP ${fullName} ${help}\n# TYPE ${fullName} gauge\n`);
    for (const [labels, value] of samples) {
      if (value === null) continue;
      lines.push(`${fullName}${labelText(labels)} ${value}\n`);
      if (lines.length < LINES_PER_CHUNK) continue;
      chunks.push(pack(lines));
      lines = [];
      await yieldToRequests();
    }
  }
  return [...chunks, pack(lines)];
}

/** Prometheus counts in seconds; milliseconds are precision enough. */
export const seconds = (ms: number | null | undefined): number | null =>
  typeof ms === 'number' ? Math.round(ms) / 1000 : null;

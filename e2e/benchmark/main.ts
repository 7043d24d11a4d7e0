import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type Dataset, openDataset, SIZES, workDir } from './dataset.ts';
import { measureSize, measureSyncRows, type SizeResult } from './measure-size.ts';
import { reportGrowth, reportHistoryGrowth, reportSize } from './report.ts';

const { values: options } = parseArgs({
  options: {
    size: { type: 'string' },
    'watcher-only': { type: 'boolean', default: false },
    /** A database that an earlier run or `history/history.sql` has filled. The benchmark writes to it. */
    database: { type: 'string' },
  },
});

const sizes = (['small', 'large'] as const).filter((size) => (options.size ?? size) === size);
if (sizes.length === 0 || (options.database && sizes.length > 1)) {
  console.error('Usage: npm run benchmark -- [--size small|large [--database postgresql://...]] [--watcher-only]');
  process.exit(2);
}

async function onDataset<T>(size: keyof typeof SIZES, measure: (dataset: Dataset) => Promise<T>): Promise<T> {
  console.error(`The ${size} data set`);
  const dataset = await openDataset(SIZES[size], options.database);
  try {
    return await measure(dataset);
  } finally {
    await dataset.close();
  }
}

await mkdir(workDir, { recursive: true });
const results: Partial<Record<(typeof sizes)[number], SizeResult>> = {};
for (const size of sizes) {
  const result = await onDataset(size, (dataset) => measureSize(dataset, { withOthers: !options['watcher-only'] }));
  results[size] = result;
  await writeFile(join(workDir, `${size}.json`), JSON.stringify(result, null, 2));
  console.log(`${reportSize(size, result)}\n`);
}
if (results.small && results.large) {
  console.log(`${reportGrowth(results.small, results.large)}\n`);
  console.log(reportHistoryGrowth(results.large, await onDataset('short', measureSyncRows)));
}
console.error(`Every route's own figures are in ${workDir}`);

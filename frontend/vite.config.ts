import { readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import react from '@vitejs/plugin-react';
import type { Plugin } from 'vite';
import { defineConfig } from 'vitest/config';

/** Writes `.gz` and `.br` beside each file, and only then removes the last build, so a running bridge always has one. */
function precompressAndPrune(): Plugin {
  return {
    name: 'precompress-and-prune',
    async writeBundle({ dir = '.' }, bundle) {
      for (const [name, file] of Object.entries(bundle)) {
        const content = file.type === 'chunk' ? file.code : file.source;
        await writeFile(join(dir, `${name}.gz`), gzipSync(content, { level: 9 }));
        await writeFile(join(dir, `${name}.br`), brotliCompressSync(content));
      }
      for (const name of await readdir(dir)) {
        if (!(name.replace(/\.(gz|br)$/, '') in bundle)) await rm(join(dir, name));
      }
    },
  };
}

export default defineConfig({
  // Chunks resolve against the entry's own address, whatever Airflow's base path is.
  base: './',
  plugins: [react(), precompressAndPrune()],
  build: {
    outDir: '../dist/pages/assets',
    assetsDir: '',
    emptyOutDir: false,
    modulePreload: { polyfill: false },
    rolldownOptions: {
      input: 'src/watcher.ts',
      output: {
        entryFileNames: 'watcher.js',
        chunkFileNames: '[name]-[hash].js',
        codeSplitting: {
          groups: [
            // Left in the entry, this helper would make the hashed chunks import a file whose content changes.
            { name: 'preload', test: /preload-helper/ },
            // One file instead of twenty, each of which would pass through Airflow's web server.
            { name: 'shared', minShareCount: 3, test: (id) => !id.includes('node_modules/d3-') },
          ],
        },
      },
    },
  },
  test: {
    environment: 'jsdom',
    setupFiles: 'src/testing/setup.ts',
    // Loading jsdom and the libraries is most of the cost, so the files share one worker.
    isolate: false,
    maxWorkers: 1,
    testTimeout: 300_000,
  },
});

import { setFlagsFromString } from 'node:v8';
import { ConfigError, loadConfig } from '../config/load-config.ts';
import { ListenError } from '../http/listen.ts';
import { messageOf } from '../support/errors.ts';
import type { Mode } from './access-plan.ts';
import { announceToSupervisor, stopWithSupervisor } from './supervision.ts';

/** On a large host V8 lets the heap grow to four times what is live before it collects; a sidecar should not. */
const HEAP_GROWTH_PERCENT = 20;

/** Serves until SIGTERM or SIGINT, then finishes what it has started. A second signal ends it at once. */
export async function runBridge(mode: Mode): Promise<void> {
  const signalled = nextSignal();
  stopWithSupervisor();
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
  try {
    const config = loadConfig({ env: process.env, cwd: process.cwd() });
    // Loaded late, so that the other commands and a mistake in the settings answer quickly.
    const { startBridge } = await import('./start-bridge.ts');
    const bridge = await startBridge(config, { mode });
    announceToSupervisor(bridge.url);
    bridge.services.logger.info(`Stopping on ${await signalled}`);
    await bridge.stop();
  } catch (error) {
    const explainsItself = error instanceof ConfigError || error instanceof ListenError;
    process.stderr.write(`${explainsItself ? '' : 'The bridge cannot run: '}${messageOf(error)}\n`);
    process.exitCode = 1;
  }
}

function nextSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const onSignal = (signal: NodeJS.Signals) => {
      process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
      resolve(signal);
    };
    process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  });
}

import { Dispatcher } from '../../notify/dispatcher.ts';
import { Sender } from '../../notify/sender.ts';
import type { Services } from '../common/services.ts';
import { ChannelDirectory } from './channel-directory.ts';
import { addDeliveryMeters } from './channel-health.queries.ts';
import { createChannelRoutes } from './channels.routes.ts';

export function createChannelsFeature(services: Services) {
  const { config, store, clock, sync, logger } = services;
  const directory = new ChannelDirectory(services);
  const sender = new Sender(config);
  const attempts = addDeliveryMeters(services);
  const dispatcher = new Dispatcher({
    store,
    sender,
    clock,
    logger: logger.child({ logger: 'outbox' }),
    isLeader: () => sync.isLeader,
    destinationOf: (channelId) => directory.destinationOf(channelId),
    onAttempt: (result) => attempts.inc({ result }),
  });

  return {
    routes: createChannelRoutes(services, directory, sender),
    async start() {
      await directory.reseal();
      dispatcher.start();
    },
    stop: () => dispatcher.stop(),
    directory,
    dispatcher,
  };
}

export type ChannelsFeature = ReturnType<typeof createChannelsFeature>;

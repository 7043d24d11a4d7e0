import type { Config } from '../config/config.ts';
import type { ChannelTarget } from '../config/settings/channels.ts';
import type { Message } from './message.ts';
import type { HttpAnswer, Outbound } from './outbound.ts';

export type Destination = ChannelTarget;
export type ConfigOf<Type extends Destination['channelType']> = Extract<Destination, { channelType: Type }>['config'];

/** One attempt at one delivery. */
export interface Sending {
  /** The same on every attempt, so that a receiver can drop repeats. */
  id: string;
  message: Message;
  settings: Pick<Config, 'alerting' | 'channels'>;
  outbound: Outbound;
  signal: AbortSignal;
  post(url: string, body: string, headers?: Record<string, string>): Promise<HttpAnswer>;
}

/** What it takes to reach a service, with or without a message. */
export type Link = Pick<Sending, 'settings' | 'outbound' | 'signal'>;

import { setImmediate as nextTurn } from 'node:timers/promises';
import { Api } from '../api/api';
import { KnxError } from '../base/errors';
import { InProcessTransport } from '../client/in-process-transport';
import type { Channel, ChannelListener } from '../client/transport';
import type { Extension, ExtensionHouse } from '../engine/extension';
import { Protocol } from '../protocol/protocol';

/** Serves the clients that users' code makes in a simulation, in place of the real engine. */
export class SimulatedServer implements Extension {
  private house: ExtensionHouse | undefined;
  private protocol: Protocol | undefined;
  private readonly clients = new Map<ChannelListener, Channel>();

  /** A client hears through promises, which must have their turn before time moves. */
  get isBusy(): boolean {
    return this.clients.size > 0;
  }

  start(house: ExtensionHouse): void {
    this.house = house;
  }

  readonly open = async (listener: ChannelListener): Promise<Channel> => {
    if (!this.house) throw new KnxError('connection', 'The simulated engine is not running');
    this.protocol ??= new Protocol(new Api(this.house.engine), this.house.logger);
    const channel = await new InProcessTransport(this.protocol, 'the simulation').open(listener);
    this.clients.set(listener, channel);
    return {
      send: (message) => channel.send(message),
      close: () => {
        this.clients.delete(listener);
        channel.close();
      },
    };
  };

  settle(): Promise<void> {
    return nextTurn();
  }

  /** The clients are not told: one that subscribes would try again for ever, and keep the process alive. */
  stop(): void {
    this.house = this.protocol = undefined;
    for (const channel of this.clients.values()) channel.close();
    this.clients.clear();
  }
}

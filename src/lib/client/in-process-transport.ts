import type { Protocol } from '../protocol/protocol';
import type { Channel, ChannelListener, Transport } from './transport';

/** To an engine in this very process. `name` is also what `knx why` calls the client. */
export class InProcessTransport implements Transport {
  constructor(
    private readonly protocol: Protocol,
    readonly name: string = 'this process',
  ) {}

  open(listener: ChannelListener): Promise<Channel> {
    let isOpen = true;
    const session = this.protocol.open({
      name: this.name,
      isTrusted: () => true,
      // Not at once: the client's code must not run in the middle of the engine's turn.
      send: (message) =>
        queueMicrotask(() => {
          if (isOpen) listener.message(message);
        }),
    });
    return Promise.resolve({
      send: (message) => session.receive(message),
      close: () => {
        isOpen = false;
        session.close();
      },
    });
  }
}

import type { Clock } from '../time/clock';
import type { Bus, Telegram } from '../bus/bus';
import { BusHub, type Tap } from '../bus/hub';
import { formatGroupAddress, formatIndividualAddress, type GroupAddress } from '../datapoints/address';
import { formatPayload } from '../datapoints/payload';
import type { HouseObject } from '../engine/objects/house-object';
import type { Recorder } from './events';

/** The virtual bus. It records those telegrams that no change of an object stands for. */
export class Traffic {
  readonly hub: BusHub;
  /** The engine's last write, while it is open whether a change belongs to it. An object sends first, and then changes. */
  private unclaimed: Telegram | undefined;

  constructor(
    clock: Clock,
    private readonly record: Recorder,
    private readonly objectsAt: (address: GroupAddress) => readonly HouseObject[],
    hasPeers = false,
  ) {
    this.hub = new BusHub(emptyLine(hasPeers), clock);
    this.hub.watch((telegram, direction) => {
      if (direction === 'in' || telegram === this.unclaimed) return;
      const { service, source, destination } = telegram;
      // What a device says to an object shows as that object's change.
      const isHeard = service === 'write' || (service === 'response' && source !== 0);
      if (!isHeard || objectsAt(destination).length === 0) this.show(telegram);
    });
  }

  /** The engine's place on the bus. */
  engineTap(): Tap {
    const tap = this.hub.tap();
    const send = tap.send.bind(tap);
    tap.send = (telegram, done, wait) => {
      this.flush();
      if (telegram.service === 'write') this.unclaimed = telegram;
      send(telegram, done, wait);
    };
    return tap;
  }

  /** The address to which an object that is changing has just sent its value, if it has. */
  claim({ config: { address } }: HouseObject): string | undefined {
    if (this.unclaimed?.destination !== address) this.flush();
    const sent = this.unclaimed;
    this.unclaimed = undefined;
    return sent && formatGroupAddress(sent.destination);
  }

  /** Call it before anything else is recorded, and before time passes. */
  flush(): void {
    const { unclaimed } = this;
    this.unclaimed = undefined;
    if (unclaimed) this.show(unclaimed);
  }

  private show({ service, source, destination, payload: bytes }: Telegram): void {
    const address = formatGroupAddress(destination);
    const payload = service === 'read' ? '' : formatPayload(bytes);
    const [object] = this.objectsAt(destination);
    const words = [
      service === 'read' ? 'read request' : `${service} ${payload}`,
      `to ${address}`,
      object && `(${object.id})`,
      source !== 0 && `from ${formatIndividualAddress(source)}`,
    ];
    this.record({ kind: 'telegram', service, address, payload, text: words.filter(Boolean).join(' ') });
  }
}

/** A line with nobody on it, which takes any number of telegrams at once. In a replay, the past may answer. */
function emptyLine(hasPeers: boolean): Bus {
  const status = { state: 'connected', url: 'virtual:', queued: 0, sent: 0, received: 0, failed: 0 } as const;
  return {
    hasPeers,
    open: (listener) => listener.connected(),
    send: (_, done) => done?.(),
    status: () => status,
    close: () => Promise.resolve(),
  };
}

import type { Priority, Service, Telegram } from '../bus/bus';
import { formatPayload } from '../datapoints/payload';

/** `local` is a virtual device in the daemon, or a client that wrote to a bare address. */
export type Origin = 'bus' | 'engine' | 'local';

/** The outcome of a telegram that has left. Any other says why it never did. */
export const SENT = 'sent';

/** A telegram from a record or a log. */
export interface PastTelegram {
  readonly time: number;
  readonly origin: Origin;
  readonly telegram: Telegram;
  /** Its sender sent it again for want of an acknowledgement. The engine heard only the first. */
  readonly isRepeat?: boolean;
  /** Of one of ours. Absent while it waits, and if the daemon died first. */
  readonly outcome?: string;
}

/** The columns of the table `telegrams` after its id, with bytes in hexadecimal. */
export type TelegramRow = [
  time: number,
  origin: number,
  service: number,
  source: number,
  destination: number,
  payload: number | string | null,
  priority: number,
  isRepeat: number,
  outcome: string | null,
];

// The positions are the codes in the file. The most common come first, because SQLite stores 0 and 1 in no space.
const ORIGINS: readonly Origin[] = ['bus', 'engine', 'local'];
const SERVICES: readonly Service[] = ['write', 'response', 'read'];
const PRIORITIES: readonly Priority[] = ['low', 'normal', 'urgent', 'system'];

export function toRow({ time, origin, telegram, isRepeat, outcome }: PastTelegram): TelegramRow {
  const { service, source, destination, payload, priority = 'low' } = telegram;
  return [
    time,
    ORIGINS.indexOf(origin),
    SERVICES.indexOf(service),
    source,
    destination,
    service === 'read' ? null : typeof payload === 'number' ? payload : formatPayload(payload),
    PRIORITIES.indexOf(priority),
    isRepeat ? 1 : 0,
    outcome ?? null,
  ];
}

export function fromRow(row: readonly [...TelegramRow, ...unknown[]]): PastTelegram {
  const [time, origin, service, source, destination, payload, priority, isRepeat, outcome] = row;
  return {
    time,
    origin: ORIGINS[origin] ?? 'bus',
    telegram: {
      service: SERVICES[service] ?? 'write',
      source,
      destination,
      payload: typeof payload === 'string' ? Buffer.from(payload, 'hex') : (payload ?? 0),
      priority: PRIORITIES[priority],
    },
    isRepeat: isRepeat === 1,
    outcome: outcome ?? undefined,
  };
}

/** False for one of ours that never left, or is not known to have. */
export function wasOnTheBus({ origin, outcome }: PastTelegram): boolean {
  return origin === 'bus' || outcome === SENT;
}

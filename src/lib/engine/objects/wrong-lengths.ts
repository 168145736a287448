import { quote } from '../../base/errors';
import { countOf } from '../../base/text';
import type { Telegram } from '../../bus/bus';
import { formatGroupAddress, formatIndividualAddress } from '../../datapoints/address';
import type { DatapointType } from '../../datapoints/datapoint-type';
import type { Logger } from '../../log/logger';
import type { HouseObject } from './house-object';

const MOST_REMEMBERED = 1000;
/** Up to this many bits travel inside a telegram's header. */
const SHORT_BITS = 6;

/** Logs a telegram whose length does not fit its object's type, once for each object and sender. */
export class WrongLengths {
  private readonly logged = new Set<string>();

  constructor(private readonly logger: Logger) {}

  check({ config }: HouseObject, { service, source, destination, payload }: Telegram): void {
    const { id, type, flags } = config;
    const length = typeof payload === 'number' ? 0 : payload.length;
    const wanted = lengthOf(type);
    if (length === wanted || wanted === undefined || service === 'read') return;
    const isHeard = flags.communicate && (service === 'write' ? flags.write : flags.update);
    const key = `${source} ${type.id} ${id}`;
    if (!isHeard || this.logged.has(key) || this.logged.size >= MOST_REMEMBERED) return;
    this.logged.add(key);
    const sent = `${formatIndividualAddress(source)} sent ${describe(length)} to ${formatGroupAddress(destination)}`;
    const outcome = type.decode(payload) === undefined ? 'ignored' : 'read as far as they fit';
    this.logger.warn(
      `${sent}, the wrong length for ${quote(id)}: type ${type.id} has ${describe(wanted)}. Such telegrams are ${outcome}`,
    );
  }
}

/** In bytes after the header. Undefined for a type whose length varies. */
function lengthOf({ bits }: DatapointType): number | undefined {
  if (bits === 0) return undefined;
  return bits <= SHORT_BITS ? 0 : Math.ceil(bits / 8);
}

function describe(length: number): string {
  return length === 0 ? `up to ${SHORT_BITS} bits` : countOf(length, 'byte');
}

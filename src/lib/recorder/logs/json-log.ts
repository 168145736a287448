import { parseGroupAddress, parseIndividualAddress } from '../../datapoints/address';
import { datapointType } from '../../datapoints/registry';
import type { TimeZone } from '../../time/time-zone';
import { type PastTelegram, SENT } from '../past-telegram';
import { instantIn, type LogFormat, type SkipReason } from './log-format';

type Fields = Readonly<Record<string, unknown>>;

/** What `knx monitor --json` prints, also after a tool has indented it or made one list of it. */
export class JsonLog implements LogFormat {
  readonly boundary = /(?=^\{|\{\s*"\w+"\s*:)/m;

  constructor(private readonly zone: TimeZone) {}

  read(entry: string): (PastTelegram | SkipReason)[] {
    if (!entry.startsWith('{')) return [];
    try {
      // What follows the object is a comma, the end of a list, or a note that went into the same file.
      return [this.readTelegram(JSON.parse(entry.slice(0, entry.lastIndexOf('}') + 1)) as Fields)];
    } catch {
      return ['damaged'];
    }
  }

  private readTelegram(fields: Fields): PastTelegram | SkipReason {
    const { kind: service, source, address, direction, outcome = SENT } = fields;
    if (service !== 'write' && service !== 'response' && service !== 'read') return 'other';
    const time = instantIn(fields.time, this.zone);
    const hex = service === 'read' ? '00' : fields.payload;
    if (time === undefined || typeof source !== 'string' || typeof address !== 'string') return 'damaged';
    if (typeof hex !== 'string' || !/^([\da-f]{2}){1,253}$/i.test(hex)) return 'damaged';
    const bytes = Buffer.from(hex, 'hex');
    const [first = 0] = bytes;
    const payload = bytes.length === 1 && first < 0x40 && (service === 'read' || isShort(fields)) ? first : bytes;
    const sender = parseIndividualAddress(source);
    const isLocal = fields.origin ? fields.origin === 'local' : sender !== 0;
    const origin = direction !== 'out' ? 'bus' : isLocal ? 'local' : 'engine';
    return {
      time,
      origin,
      telegram: { service, source: sender, destination: parseGroupAddress(address), payload },
      isRepeat: fields.isRepeat === true,
      outcome: origin === 'bus' ? undefined : typeof outcome === 'string' ? outcome : SENT,
    };
  }
}

/** A log of version 0.1 does not say. Then the type tells, or else a 0 or 1 is most likely a switch. */
function isShort({ isShort: said, type, payload }: Fields): boolean {
  if (typeof said === 'boolean') return said;
  if (typeof type !== 'string') return payload === '00' || payload === '01';
  const { bits } = datapointType(type);
  return bits > 0 && bits <= 6;
}

import { decodeCemi, encodeCemi, MESSAGE } from '../../bus/frames/cemi';
import { frameOf, isSecuredTelegram, telegramOf } from '../../bus/frames/group-telegram';
import { MINUTE } from '../../time/duration';
import type { TimeZone } from '../../time/time-zone';
import { type Origin, type PastTelegram, SENT } from '../past-telegram';
import { instantIn, type LogFormat, type SkipReason } from './log-format';

const BUS_MONITOR = 0x2b;
const DATA_MESSAGES: readonly number[] = Object.values(MESSAGE);
/** A log has no other place to say that a telegram was ours. */
const CONNECTION_NAMES = new Map<Origin, string>([
  ['engine', 'knx engine'],
  ['local', 'knx local'],
]);

export const ETS_LOG_START = '<CommunicationLog xmlns="http://knx.org/xml/telegrams/01">';
export const ETS_LOG_END = '</CommunicationLog>';

export function etsLogLine({ time, origin, telegram, isRepeat }: PastTelegram): string {
  const connection = CONNECTION_NAMES.get(origin);
  const frame = encodeCemi(MESSAGE.indication, { ...frameOf(telegram), isRepeat });
  const attributes = [
    `Timestamp="${new Date(time).toISOString()}"`,
    ...(connection ? [`ConnectionName="${connection}"`] : []),
    'Service="L_Data.ind" FrameFormat="CommonEmi"',
    `RawData="${frame.toString('hex').toUpperCase()}"`,
  ];
  return `  <Telegram ${attributes.join(' ')} />`;
}

/** ETS's CommunicationLog. It is read tag by tag and not as XML, so that a log which is cut or glued gives what it holds. */
export class EtsLog implements LogFormat {
  readonly boundary = /(?=<)/;
  /** Gira's loggers write local time with a Z, and the offset in a comment. */
  private offset = 0;
  private isInComment = false;

  constructor(private readonly zone: TimeZone) {}

  read(tag: string): (PastTelegram | SkipReason)[] {
    if (this.isInComment || tag.startsWith('<!--')) {
      this.isInComment = !tag.includes('-->');
      const [, sign, hours, minutes] = /timezone offset\s*([+-])(\d\d?):(\d\d)/i.exec(tag) ?? [];
      if (sign) this.offset = Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
      return [];
    }
    return /^<(\w+:)?Telegram(\s|$)/i.test(tag) ? [this.readTelegram(tag)] : [];
  }

  private readTelegram(tag: string): PastTelegram | SkipReason {
    const attributes = new Map<string, string>();
    for (const [, name = '', , value = ''] of tag.matchAll(/\s(\w+)\s*=\s*(["'])(.*?)\2/gs))
      attributes.set(name.toLowerCase(), value.trim());
    const hex = attributes.get('rawdata')?.replace(/\s/g, '') ?? '';
    const time = instantIn(attributes.get('timestamp'), this.zone);
    if (time === undefined || !/^[\da-f]+$/i.test(hex) || hex.length % 2 !== 0) return 'damaged';
    if ((attributes.get('frameformat') ?? 'commonemi').toLowerCase() !== 'commonemi') return 'other';
    const raw = Buffer.from(hex, 'hex');
    const bytes = raw[0] === BUS_MONITOR ? fromTheWire(raw.subarray(2 + (raw[1] ?? 0))) : raw;
    if (typeof bytes === 'string') return bytes;
    if (!DATA_MESSAGES.includes(bytes[0] ?? 0)) return 'other';
    const frame = decodeCemi(bytes)?.frame;
    if (!frame) return 'damaged';
    const telegram = telegramOf(frame);
    if (!telegram) return isSecuredTelegram(frame) ? 'secured' : 'other';
    const [origin = 'bus'] = [...CONNECTION_NAMES].find(([, name]) => name === attributes.get('connectionname')) ?? [];
    // In a request or its confirmation the flag means something else.
    const isRepeat = frame.isRepeat === true && bytes[0] === MESSAGE.indication;
    return { time: time - this.offset, origin, telegram, isRepeat, outcome: origin === 'bus' ? undefined : SENT };
  }
}

/** A bus monitor gives the bytes of the wire. This puts them into the layout of cEMI. */
function fromTheWire(wire: Buffer): Buffer | SkipReason {
  // An acknowledgement.
  if (wire.length === 1) return 'other';
  if (wire.length < 8 || wire.reduce((check, byte) => check ^ byte) !== 0xff) return 'damaged';
  const [control, mixed] = [wire.readUInt8(0), wire.readUInt8(5)];
  const isStandard = (control & 0x80) !== 0;
  const rest = isStandard
    ? [mixed & 0xf0, ...wire.subarray(1, 5), mixed & 0x0f, ...wire.subarray(6, -1)]
    : wire.subarray(1, -1);
  return Buffer.from([MESSAGE.indication, 0, control, ...rest]);
}

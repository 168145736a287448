import { KnxError } from '../../base/errors';
import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';
import { DeviceConnection, MOST_REPEATS, type Question } from './device-connection';
import { type DeviceIdentity, identify, wrongLineHint } from './identity';
import { MANUFACTURERS } from './manufacturers';
import { READ_MASK, readMemory, readProperty } from './questions';
import type { ManagementSession } from './session';

/** What a device does not tell is absent. */
export interface DeviceInfo extends DeviceIdentity {
  readonly manufacturerId?: number;
  /** Its name, if it is a common one. */
  readonly manufacturer?: string;
  /** As ETS writes it: `0083:0102031E`. */
  readonly serialNumber?: string;
  /** Text if it is printable, and otherwise hexadecimal. */
  readonly orderNumber?: string;
  readonly programmingMode?: boolean;
}

const PROPERTY = { serialNumber: 11, manufacturer: 12, orderNumber: 15, programmingMode: 54 } as const;
/** The oldest devices have no properties. */
const SYSTEM_1_MEMORY = { manufacturer: 0x0104, programmingMode: 0x0060 } as const;
/** Each question without a response costs seconds. */
const MOST_UNANSWERED = 2;

/** Throws a `timeout` error if nobody is there. */
export async function readDeviceInfo(session: ManagementSession, device: IndividualAddress): Promise<DeviceInfo> {
  const address = formatIndividualAddress(device);
  if (device === session.ownAddress) throw new KnxError('value', `${address} is our own address on this bus`);
  if (!session.hasLine) throw new KnxError('timeout', `No device answers at ${address}: the bus is virtual`);
  const connection = new DeviceConnection(session, device);
  await connection.open();
  let mask = await connection.ask(READ_MASK, MOST_REPEATS);
  if (!connection.wasHeard) {
    throw new KnxError('timeout', `No device answers at ${address}`, { hint: silenceHint(address, session) });
  }
  const takesConnection = mask !== undefined || !connection.hasHungUp;
  if (!takesConnection) mask = await connection.askUnconnected(READ_MASK);

  let unanswered = mask === undefined ? MOST_UNANSWERED : 0;
  const ask = async (question: Question<Buffer>): Promise<Buffer | undefined> => {
    if (unanswered >= MOST_UNANSWERED) return undefined;
    // Some devices hang up on a question that they do not know.
    if (takesConnection && connection.hasHungUp) await connection.open();
    const bytes = await (takesConnection
      ? connection.ask(question, MOST_REPEATS)
      : connection.askUnconnected(question));
    if (!bytes) unanswered += 1;
    return bytes?.length ? bytes : undefined;
  };
  const identity = identify(device, mask);
  const isSystem1 = identity.system === 'System 1';
  const maker = await ask(isSystem1 ? readMemory(SYSTEM_1_MEMORY.manufacturer) : readProperty(PROPERTY.manufacturer));
  const serial = isSystem1 ? undefined : await ask(readProperty(PROPERTY.serialNumber));
  const order = isSystem1 ? undefined : await ask(readProperty(PROPERTY.orderNumber));
  const mode = await ask(
    isSystem1 ? readMemory(SYSTEM_1_MEMORY.programmingMode) : readProperty(PROPERTY.programmingMode),
  );
  await connection.close();

  const manufacturerId = numberIn(maker) || numberIn(serial) || undefined;
  return {
    ...identity,
    manufacturerId,
    manufacturer: MANUFACTURERS.get(manufacturerId ?? 0),
    serialNumber: serial && formatSerialNumber(serial),
    orderNumber: order && formatOrderNumber(order),
    programmingMode: mode && (mode.readUInt8() & 1) === 1,
  };
}

function silenceHint(address: string, { ownAddress }: ManagementSession): string {
  const line = address.replace(/\.\d+$/, '');
  const own = ownAddress === undefined ? undefined : formatIndividualAddress(ownAddress);
  return wrongLineHint(own) ?? `To see who is on its line: knx bus scan ${line}`;
}

/** The first two bytes, or the only one. */
function numberIn(bytes: Buffer | undefined): number | undefined {
  return bytes?.readUIntBE(0, Math.min(bytes.length, 2));
}

/** All zeros means none. */
function formatSerialNumber(bytes: Buffer): string | undefined {
  const digits = bytes.toString('hex').toUpperCase();
  return /^0+$/.test(digits) ? undefined : `${digits.slice(0, 4)}:${digits.slice(4)}`;
}

function formatOrderNumber(bytes: Buffer): string | undefined {
  const text = bytes.toString('latin1').replace(/^\0+|\0+$/g, '');
  return /^[ -~]*$/.test(text) ? text.trim() || undefined : bytes.toString('hex').toUpperCase();
}

import { KnxError, quote } from '../../base/errors';
import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';
import { DeviceConnection } from './device-connection';
import { type DeviceIdentity, identify } from './identity';
import { READ_MASK } from './questions';
import type { ManagementSession } from './session';

const ADDRESSES_IN_A_LINE = 256;
/** From one address to the next: as slow as leaves time for the last answers within a minute. */
const PROBE_INTERVAL = 160;

export interface ScanResult {
  /** In the order of their addresses. */
  readonly devices: readonly DeviceIdentity[];
  /** Ours, if the link knows it. It was not asked. */
  readonly ownAddress?: string;
}

/** Reads `1.1`, and gives the line's first address. */
export function parseLine(text: string): IndividualAddress {
  const [area = NaN, line = NaN] = /^(\d{1,2})\.(\d{1,2})(?:\.[*x])?$/i.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (area <= 15 && line <= 15) return (area << 12) | (line << 8);
  const isDevice = /^\d+\.\d+\.\d+$/.test(text);
  throw new KnxError('value', `${quote(text)} is not a line`, {
    hint: isDevice
      ? `For one device: knx bus info ${text}`
      : 'Write its area and number, from 0.0 to 15.15, such as 1.1.',
  });
}

/** Asks each address of a line for its mask, without waiting for the answers in between. `expected` are asked twice. */
export async function scanLine(
  session: ManagementSession,
  first: IndividualAddress,
  expected: ReadonlySet<IndividualAddress>,
  onProgress: (fraction: number) => void,
): Promise<ScanResult> {
  const { ownAddress, clock } = session;
  const masks = new Map<IndividualAddress, number | undefined>();
  const probes: Promise<void>[] = [];
  // A device that missed the question gives itself away later, by hanging up.
  session.listen((source, _segment, isBroadcast) => {
    if (!isBroadcast && source >> 8 === first >> 8 && !masks.has(source)) masks.set(source, undefined);
  });
  for (let device = first; device < first + ADDRESSES_IN_A_LINE && session.hasLine; device++) {
    if (device === ownAddress || device === 0) continue;
    const nextAt = clock.steady() + PROBE_INTERVAL;
    // A slow line slows the scan down, so that no queue builds up in front of the house's telegrams.
    await new Promise<void>((left) => {
      const note = (mask: number | undefined): void => {
        if (mask !== undefined) masks.set(device, mask);
      };
      const fail = (error: unknown): void => session.end(error);
      probes.push(probe(session, device, expected.has(device), left).then(note, fail).finally(left));
    });
    await session.pause(nextAt - clock.steady());
    onProgress((device - first + 1) / ADDRESSES_IN_A_LINE);
  }
  await Promise.all(probes);
  session.throwIfEnded();
  return {
    devices: [...masks].sort(([a], [b]) => a - b).map(([device, mask]) => identify(device, mask)),
    ownAddress: ownAddress === undefined ? undefined : formatIndividualAddress(ownAddress),
  };
}

/** A frame that nobody acknowledges is on the line four times, so an empty address gets as few as possible. */
async function probe(
  session: ManagementSession,
  device: IndividualAddress,
  isExpected: boolean,
  left: () => void,
): Promise<number | undefined> {
  const connection = new DeviceConnection(session, device);
  const reception = await connection.open();
  const isWorthAsking = reception !== 'unacknowledged' || isExpected || connection.wasHeard;
  const mask = isWorthAsking ? await connection.ask(READ_MASK, isExpected ? 1 : 0, left) : undefined;
  // A coupler acknowledges for every address behind it.
  const isOnOurLine = device >> 8 === (session.ownAddress ?? -1) >> 8;
  if (connection.wasHeard || isExpected || (reception === 'sent' && isOnOurLine)) await connection.close();
  else connection.forget();
  return mask;
}

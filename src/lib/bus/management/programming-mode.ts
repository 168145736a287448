import { SECOND } from '../../time/duration';
import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';
import { READ_ADDRESS } from './questions';
import type { ManagementSession } from './session';

const LISTENING_TIME = 3 * SECOND;

export interface DeviceInProgrammingMode {
  readonly address: string;
  /** More than 1 if several devices have that address, as new ones have 15.15.255. */
  readonly count: number;
}

export async function findInProgrammingMode(session: ManagementSession): Promise<DeviceInProgrammingMode[]> {
  const answers = new Map<IndividualAddress, number>();
  session.listen((source, segment, isBroadcast) => {
    if (isBroadcast && segment.kind === 'unconnected' && READ_ADDRESS.read(segment.apdu))
      answers.set(source, (answers.get(source) ?? 0) + 1);
  });
  await session.broadcast(READ_ADDRESS.apdu);
  if (session.hasLine) await session.pause(LISTENING_TIME);
  return [...answers]
    .sort(([a], [b]) => a - b)
    .map(([device, count]) => ({ address: formatIndividualAddress(device), count }));
}

import type { GroupAddress, IndividualAddress } from '../../datapoints/address';
import type { Priority, Service, Telegram } from '../bus';

/** What an extended frame can carry. */
export const LONGEST_PAYLOAD = 253;

const SERVICES: readonly Service[] = ['read', 'response', 'write'];

/** The size of a telegram's application part: two bytes for the service and a small value, then any longer value. */
export function apduLength({ service, payload }: Telegram): number {
  return typeof payload === 'number' || service === 'read' ? 2 : 2 + payload.length;
}

export function writeApdu({ service, payload }: Telegram, target: Uint8Array, start: number): void {
  const code = service === 'write' ? 0x80 : 0x40;
  target[start] = 0;
  if (service === 'read') target[start + 1] = 0;
  else if (typeof payload === 'number') target[start + 1] = code | (payload & 0x3f);
  else {
    target[start + 1] = code;
    target.set(payload, start + 2);
  }
}

/** Whether KNX Data Secure has encrypted it. */
export function isSecuredApdu(bytes: Uint8Array, start: number, end: number): boolean {
  return end - start > 2 && bytes[start] === 0x03 && bytes[start + 1] === 0xf1;
}

/** Undefined for anything but a group read, response or write. The payload is a copy, so `bytes` may be reused. */
export function readApdu(
  bytes: Uint8Array,
  start: number,
  end: number,
  source: IndividualAddress,
  destination: GroupAddress,
  priority?: Priority,
): Telegram | undefined {
  const code = bytes[start + 1] ?? 0;
  const service = SERVICES[code >> 6];
  if (end - start < 2 || bytes[start] !== 0 || service === undefined) return undefined;
  let payload: Telegram['payload'] = service === 'read' ? 0 : code & 0x3f;
  if (service !== 'read' && end - start > 2) {
    payload = new Uint8Array(end - start - 2);
    for (let index = 0; index < payload.length; index++) payload[index] = bytes[start + 2 + index] ?? 0;
  }
  return priority ? { service, source, destination, payload, priority } : { service, source, destination, payload };
}

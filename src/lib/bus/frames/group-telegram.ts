import type { Service, Telegram } from '../bus';
import { copyBytes, type Frame, shortTpdu } from './frame';

const SERVICES: readonly Service[] = ['read', 'response', 'write'];

export function frameOf(telegram: Telegram): Frame {
  const { source, destination, priority } = telegram;
  return { source, destination, isGroup: true, priority, tpdu: tpduOf(telegram) };
}

/** Undefined for anything but a group read, response or write. */
export function telegramOf({ source, destination, isGroup, priority, tpdu }: Frame): Telegram | undefined {
  const code = tpdu[1] ?? 0;
  const service = SERVICES[code >> 6];
  if (!isGroup || tpdu.length < 2 || tpdu[0] !== 0 || service === undefined) return undefined;
  const payload = service === 'read' ? 0 : tpdu.length > 2 ? copyBytes(tpdu, 2, tpdu.length) : code & 0x3f;
  return priority ? { service, source, destination, payload, priority } : { service, source, destination, payload };
}

/** Whether KNX Data Secure has encrypted a group telegram. */
export function isSecuredTelegram({ isGroup, tpdu }: Frame): boolean {
  return isGroup && tpdu.length > 2 && tpdu[0] === 0x03 && tpdu[1] === 0xf1;
}

/** Two bytes for the service and a small value, then any longer value. */
function tpduOf({ service, payload }: Telegram): Uint8Array {
  if (service === 'read') return shortTpdu(0);
  const code = service === 'write' ? 0x80 : 0x40;
  if (typeof payload === 'number') return shortTpdu(code | (payload & 0x3f));
  const tpdu = new Uint8Array(2 + payload.length);
  tpdu[1] = code;
  tpdu.set(payload, 2);
  return tpdu;
}

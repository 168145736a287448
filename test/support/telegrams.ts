import type { Service, Telegram } from '../../src/lib/bus/bus';
import { formatGroupAddress, parseGroupAddress } from '../../src/lib/datapoints/address';

/** From `write 1/2/3 0c1a` (bytes), `write 1/2/3 :01` (a value of up to 6 bits) or `read 1/2/3`. */
export function telegram(text: string, source = 0): Telegram {
  const [service, group, value = ':00'] = text.split(' ');
  const payload = value.startsWith(':') ? parseInt(value.slice(1), 16) : Uint8Array.from(Buffer.from(value, 'hex'));
  return { service: service as Service, source, destination: parseGroupAddress(group), payload };
}

/** The reverse of `telegram`. */
export function textOf({ service, destination, payload }: Telegram): string {
  const head = `${service} ${formatGroupAddress(destination)}`;
  if (service === 'read') return head;
  return `${head} ${typeof payload === 'number' ? `:${Buffer.of(payload).toString('hex')}` : Buffer.from(payload).toString('hex')}`;
}

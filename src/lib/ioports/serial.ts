import { KnxError, reasonOf } from '../base/errors';
import type { SerialPortConfig } from '../config/services-model';
import type { PortLink, PortLinkEvents } from './link';
import { SerialFraming } from './serial-framing';
import { type Connect, StreamLink } from './stream-link';

export function serialLink(config: SerialPortConfig, events: PortLinkEvents): PortLink {
  const connect: Connect = async () => {
    const { SerialPort } = await import('serialport');
    const port = new SerialPort({
      path: config.device,
      baudRate: config.speed,
      dataBits: config.dataBits,
      parity: config.parity,
      stopBits: config.stopBits,
      rtscts: config.flow === 'rts-cts',
      xon: config.flow === 'xon-xoff',
      xoff: config.flow === 'xon-xoff',
      // Houses have two ioports on one device, and shell commands that write to it.
      lock: false,
      autoOpen: false,
    });
    await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(explain(error)) : resolve())));
    const framing = new SerialFraming(config, events.clock, (message) => events.data(message));
    port.on('data', (data: Buffer) => framing.add(data));
    const close = (): Promise<void> => {
      framing.discard();
      port.removeAllListeners('data');
      return new Promise((resolve) => (port.isOpen ? port.close(() => resolve()) : resolve()));
    };
    return { stream: port, close };
  };
  return new StreamLink(config.device, connect, events);
}

/** serialport's errors have no code, and read "Error: Permission denied, cannot open /dev/ttyS0". */
function explain(cause: Error): KnxError {
  const reason = reasonOf(cause)
    .replace(/^Error:? /, '')
    .replace(/, cannot open .*/, '')
    .toLowerCase();
  const advice = reason === 'permission denied' ? ' (add the user to the group "dialout")' : '';
  return new KnxError('connection', reason + advice, { cause });
}

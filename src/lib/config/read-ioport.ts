import { KnxError, quote } from '../base/errors';
import type { IoPortConfig, SerialPortConfig } from './services-model';
import type { Tag } from './tag';

export const PORT_NUMBERS = { min: 0, max: 65535 };

export function readIoPort(tag: Tag): IoPortConfig {
  const id = tag.required('id');
  const type = tag.choice('type', ['udp', 'tcp', 'serial']) ?? 'udp';
  tag.respell('type', type);
  if (type === 'serial') return readSerialPort(tag, id);
  const port = tag.integer('port', PORT_NUMBERS) || undefined;
  if (type === 'udp') {
    const receivePort = tag.integer('rxport', PORT_NUMBERS) || undefined;
    return { type, id, host: tag.text('host'), port, receivePort, receiveHost: tag.text('rxhost') };
  }
  if (tag.text('port') === undefined) tag.missing('port');
  return { type, id, host: tag.required('host'), port: port ?? 0, permanent: tag.flag('permanent') };
}

function readSerialPort(tag: Tag, id: string): SerialPortConfig {
  return {
    type: 'serial',
    id,
    device: tag.required('dev'),
    speed: tag.integer('speed', { min: 1 }) ?? 9600,
    ...(tag.parse('framing', parseFraming) ?? parseFraming('8N1')),
    flow: tag.choice('flow', ['none', 'xon-xoff', 'rts-cts']) ?? 'none',
    mode: tag.text('mode')?.toLowerCase() === 'raw' ? 'raw' : 'text',
    messageLength: tag.integer('msg-length', { min: 0 }) || undefined,
    timeout: tag.duration('timeout') || undefined,
  };
}

const PARITIES = { N: 'none', E: 'even', O: 'odd' } as const;

function parseFraming(text: string): Pick<SerialPortConfig, 'dataBits' | 'parity' | 'stopBits'> {
  const [, dataBits, parity, stopBits] = /^([5-8])([NEO])([12])$/.exec(text.trim().toUpperCase()) ?? [];
  if (parity === undefined) {
    throw new KnxError('value', `${quote(text)} is not a framing`, {
      hint: 'Write data bits, parity (N, E or O) and stop bits, such as 8N1.',
    });
  }
  return {
    dataBits: Number(dataBits) as SerialPortConfig['dataBits'],
    parity: PARITIES[parity as keyof typeof PARITIES],
    stopBits: Number(stopBits) as SerialPortConfig['stopBits'],
  };
}

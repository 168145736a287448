import type { DatapointType } from '../datapoint-type';
import { invalidValue } from '../family';
import { integerType } from '../integer-type';

/** From the lowest bit up. The modes have the words of 20.102. */
const FLAGS = ['comfort', 'standby', 'night', 'frost', 'dew-point', 'heat', 'inactive', 'frost-alarm'];
const HEAT_BIT = 1 << FLAGS.indexOf('heat');

function format(byte: number): string {
  return FLAGS.flatMap((flag, bit) => (byte & (1 << bit) ? flag : 1 << bit === HEAT_BIT ? 'cool' : [])).join(' ');
}

/** The status byte of many room controllers. It is no KNX standard, and 20.60102 is the number that xknx gave it. */
export function controllerStatusType(id: string): DatapointType<number> {
  const name = 'HVAC controller status';
  return {
    ...integerType(id, { bytes: 1, signed: false }, [name]),
    kind: 'compound',
    range: undefined,
    example: 'comfort heat',
    parse(text) {
      const words = text.trim().split(/[\s,]+/);
      const known = words.every((word) => word === 'cool' || FLAGS.includes(word));
      if (!known || (words.includes('heat') && words.includes('cool'))) {
        throw invalidValue(
          text,
          id,
          name,
          `the words that apply, of ${FLAGS.join(', ').replace('heat', 'heat or cool')}`,
        );
      }
      return FLAGS.reduce((byte, flag, bit) => (words.includes(flag) ? byte | (1 << bit) : byte), 0);
    },
    format,
    toValue: format,
  };
}

import type { Question } from './device-connection';

// The services of the application layer that only read. Diagnostics send no others.

/** The mask version, which names the kind of a device's system. */
export const READ_MASK: Question<number> = {
  apdu: Buffer.of(0x03, 0x00),
  read: (apdu) => (apdu.length >= 4 && apdu.readUInt16BE() === 0x0340 ? apdu.readUInt16BE(2) : undefined),
};

/** A broadcast. Each device in programming mode answers with one of its own. */
export const READ_ADDRESS: Question<true> = {
  apdu: Buffer.of(0x01, 0x00),
  read: (apdu) => apdu.readUInt16BE() === 0x0140 || undefined,
};

/** One value of the device object. It is empty if the device lacks the property or keeps it to itself. */
export function readProperty(property: number): Question<Buffer> {
  return {
    apdu: Buffer.of(0x03, 0xd5, 0, property, 0x10, 0x01),
    read(apdu) {
      if (apdu.length < 6 || apdu.readUInt16BE() !== 0x03d6 || apdu.readUInt16BE(2) !== property) return undefined;
      return apdu.readUInt8(4) >> 4 === 0 ? Buffer.alloc(0) : apdu.subarray(6);
    },
  };
}

/** One byte. It is empty if the device keeps it to itself. */
export function readMemory(address: number): Question<Buffer> {
  return {
    apdu: Buffer.of(0x02, 0x01, address >> 8, address & 0xff),
    read(apdu) {
      const isResponse = apdu.length >= 4 && (apdu.readUInt16BE() & 0xffc0) === 0x0240;
      return isResponse && apdu.readUInt16BE(2) === address ? apdu.subarray(4) : undefined;
    },
  };
}

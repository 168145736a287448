import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { IndividualAddress } from '../../datapoints/address';
import type { Keyring } from './keyring';

const SLOT = 8;
const ADDRESSES = 0x10000;

/**
 * The last sequence number of each sender, so that a recorded telegram is refused after a restart too.
 * Its file has a slot for each address. A slot is written within moments, so it outlives a crash, and the system takes
 * it to the disk in its own time.
 */
export class SenderMarks {
  readonly file: string;
  private readonly marks = new Map<IndividualAddress, number>();
  private readonly slot = Buffer.alloc(SLOT);
  private readonly unwritten = new Set<IndividualAddress>();
  private descriptor: number | undefined;

  /** After a `failure`, the marks are kept in memory. */
  constructor(
    folder: string,
    keyring: Keyring,
    private readonly failure: (error: unknown) => void,
  ) {
    this.file = path.join(folder, `senders-v1-${installationOf(keyring)}`);
    for (const { address, sequenceNumber } of keyring.devices) this.marks.set(address, sequenceNumber);
  }

  open(): void {
    if (this.descriptor !== undefined) return;
    try {
      fs.mkdirSync(path.dirname(this.file), { recursive: true, mode: 0o700 });
      this.descriptor = fs.openSync(this.file, fs.constants.O_RDWR | fs.constants.O_CREAT, 0o600);
      const slots = Buffer.alloc(Math.min(fs.fstatSync(this.descriptor).size, ADDRESSES * SLOT));
      const length = fs.readSync(this.descriptor, slots, 0, slots.length, 0);
      for (let start = 0; start + SLOT <= length; start += SLOT) {
        const [address, stored] = [slots.readUInt16BE(start), slots.readUIntBE(start + 2, 6)];
        // A slot repeats its address, so that a damaged file does not shut senders out.
        if (address === start / SLOT && stored > this.lastOf(address)) this.marks.set(address, stored);
      }
    } catch (error) {
      this.failure(error);
    }
  }

  lastOf(sender: IndividualAddress): number {
    return this.marks.get(sender) ?? 0;
  }

  set(sender: IndividualAddress, sequence: number): void {
    this.marks.set(sender, sequence);
    this.unwritten.add(sender);
  }

  write(): void {
    const { descriptor, slot } = this;
    try {
      for (const sender of this.unwritten) {
        slot.writeUInt16BE(sender, 0);
        slot.writeUIntBE(this.lastOf(sender), 2, 6);
        if (descriptor !== undefined) fs.writeSync(descriptor, slot, 0, SLOT, sender * SLOT);
      }
    } catch (error) {
      this.failure(error);
    }
    this.unwritten.clear();
  }

  close(): void {
    this.write();
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** The same for every export of one project, and not for another house whose project has the same name. */
function installationOf({ project, groupKeys }: Keyring): string {
  const lowest = [...groupKeys.keys()].reduce((a, b) => Math.min(a, b), Infinity);
  const hash = createHash('sha256').update(project);
  return hash
    .update(groupKeys.get(lowest)?.reveal() ?? '')
    .digest('hex')
    .slice(0, 16);
}

import path from 'node:path';
import { KnxError, reasonOf } from '../../base/errors';
import {
  formatGroupAddress,
  formatIndividualAddress,
  type GroupAddress,
  type IndividualAddress,
} from '../../datapoints/address';
import type { Clock } from '../../time/clock';
import { type Frame, LONGEST_TPDU } from '../frames/frame';
import { isSecuredTelegram } from '../frames/group-telegram';
import type { SecurityWatch } from '../security-watch';
import { Ccm } from './ccm';
import { GROUP_CONTROL, openApdu, OVERHEAD, sealApdu } from './data-secure';
import type { Keyring } from './keyring';
import { SendCounter } from './send-counter';
import { SenderMarks } from './sender-marks';

/** KNX Data Secure for the group addresses of one keyring, whichever link carries them. */
export class GroupSecurity {
  private readonly ciphers = new Map<GroupAddress, Ccm>();
  private readonly counter: SendCounter;
  private readonly marks: SenderMarks;
  /** A number taken ahead of its telegram. */
  private spare: number | undefined;
  private wantsSpare = false;
  private afterwards: NodeJS.Immediate | undefined;

  constructor(
    private readonly keyring: Keyring,
    folder: string,
    clock: Clock,
    private readonly watch: SecurityWatch,
  ) {
    const keyringDate = Date.parse(`${keyring.created.slice(0, 10)}T00:00:00Z`) || Date.UTC(2018, 0, 5);
    this.counter = new SendCounter({ folder: path.join(folder, 'sequence'), now: () => clock.now(), keyringDate });
    this.marks = new SenderMarks(folder, keyring, (error) => {
      const problem = `Cannot keep the senders' sequence numbers in ${this.marks.file}: ${reasonOf(error)}`;
      watch.report('marks', `${problem}. After a restart, recorded telegrams could be replayed.`);
    });
    this.marks.open();
  }

  protects({ isGroup, destination }: Frame): boolean {
    return isGroup && this.keyring.groupKeys.has(destination);
  }

  /**
   * For a frame that it protects. Undefined if `reserve` must come first. Throws if it cannot be sent.
   * While `source` is ours alone, as a tunnel's is, a number may be taken ahead: nobody can overtake it.
   */
  seal(frame: Frame, source: IndividualAddress | undefined, isOursAlone: boolean): Frame | undefined {
    const { destination, priority, tpdu } = frame;
    if (!source) {
      throw new KnxError(
        'unsupported',
        'it uses KNX Data Secure, which signs our own address, and this link does not tell it',
        {
          hint: 'Connect with tunnel:// or routing://, and not through knxd.',
        },
      );
    }
    if (tpdu.length + OVERHEAD > LONGEST_TPDU) {
      throw new KnxError('limit', `a secured telegram carries at most ${LONGEST_TPDU - OVERHEAD - 2} bytes`);
    }
    const [spare, floor] = [this.spare ?? 0, this.marks.lastOf(source)];
    const sequence = isOursAlone && spare > floor && this.counter.isLatest(spare) ? spare : this.counter.take(floor);
    this.spare = undefined;
    if (sequence === undefined) return undefined;
    // Or our own telegram could be played back to us.
    this.remember(source, sequence);
    this.wantsSpare = isOursAlone;
    this.checkLinked(destination, source);
    const addressing = { source, destination, isGroup: true };
    const sealed = sealApdu(this.cipherOf(destination), addressing, sequence, tpdu);
    return { source, destination, isGroup: true, priority, tpdu: sealed };
  }

  reserve(source: IndividualAddress | undefined): Promise<void> {
    return this.counter.reserve(this.marks.lastOf(source ?? 0));
  }

  /** For a frame that it protects. Undefined if that is dropped. */
  open(frame: Frame): Frame | undefined {
    const { source, destination, priority, tpdu } = frame;
    if (!isSecuredTelegram(frame)) {
      const hint = 'If that is a device of yours, download it in ETS.';
      this.watch.drop('plain', destination, `Dropped a plain ${describe(frame)}: the address is secured. ${hint}`);
      return undefined;
    }
    // ETS's own traffic, and requests for sequence numbers.
    if (tpdu[2] !== GROUP_CONTROL) return undefined;
    const opened = openApdu(this.cipherOf(destination), frame, tpdu);
    if (!opened) {
      const hint = 'If ETS has changed the key, export the keyring again.';
      this.watch.drop(
        'wrongMac',
        destination,
        `Dropped a ${describe(frame)}: it is forged, or has another key. ${hint}`,
      );
      return undefined;
    }
    const last = this.marks.lastOf(source);
    if (opened.sequence > last) {
      this.remember(source, opened.sequence);
      // Each has a number of its own, so it repeats no other, whatever its flag says.
      return opened.plain.length > 0 ? { source, destination, isGroup: true, priority, tpdu: opened.plain } : undefined;
    }
    if (opened.sequence < last) {
      const hint = `If the device was replaced, stop knx and remove ${this.marks.file}.`;
      this.watch.drop('replayed', source, `Dropped a ${describe(frame)}: it is a replay of an earlier one. ${hint}`);
    } else if (!frame.isRepeat) this.watch.drop('replayed');
    return undefined;
  }

  /** Between two links, another program may have had our address. */
  forgetSpare(): void {
    this.spare = undefined;
  }

  close(): void {
    clearImmediate(this.afterwards);
    this.marks.close();
  }

  /** The files have their turn when the reaction to a telegram has left. */
  private remember(sender: IndividualAddress, sequence: number): void {
    this.marks.set(sender, sequence);
    this.afterwards ??= setImmediate(() => {
      this.afterwards = undefined;
      this.marks.write();
      try {
        if (this.wantsSpare) this.spare ??= this.counter.take();
      } catch {
        // The next telegram meets the same fault, and reports it.
      }
      this.wantsSpare = false;
    });
  }

  /** The gateway confirms such a telegram all the same, so nothing else would tell. */
  private checkLinked(address: GroupAddress, source: IndividualAddress): void {
    const { interfaces } = this.keyring;
    if (interfaces.some((each) => each.address === source && each.groups.has(address))) return;
    const linked = interfaces.flatMap((each) => (each.groups.has(address) ? (each.address ?? []) : []));
    const [group, own, other] = [formatGroupAddress(address), formatIndividualAddress(source), linked[0]];
    const orUse =
      other === undefined
        ? ''
        : ` Or use ${formatIndividualAddress(other)}, which is linked, with ?address= in the URL.`;
    this.watch.report(
      `unlinked ${address} ${source}`,
      `ETS has not linked ${group} to our address ${own}, so devices will ignore what knx sends there. ` +
        `In ETS, link it to the tunnel or device with that address, download the devices and export the keyring again.${orUse}`,
    );
  }

  private cipherOf(address: GroupAddress): Ccm {
    let cipher = this.ciphers.get(address);
    if (!cipher)
      this.ciphers.set(address, (cipher = new Ccm(this.keyring.groupKeys.get(address)?.reveal() ?? Buffer.alloc(0))));
    return cipher;
  }
}

function describe({ source, destination }: Frame): string {
  return `telegram from ${formatIndividualAddress(source)} to ${formatGroupAddress(destination)}`;
}

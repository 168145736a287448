import { reasonOf } from '../../base/errors';
import type { IndividualAddress } from '../../datapoints/address';
import type { Frame } from '../frames/frame';
import type { Link, LinkEvents, Outgoing } from '../links/link';
import type { GroupSecurity } from './group-security';

/** What the inner link is handed in place of a plain frame. */
interface Sealed extends Outgoing {
  readonly plain?: Outgoing;
}

/** Field by field, because spreading takes as long as encrypting. */
function inPlaceOf(plain: Outgoing, frame: Frame): Sealed {
  const { telegram, done, wait, calledAt, isOvertaken, returns } = plain;
  return { frame, telegram, done, wait, calledAt, isOvertaken, returns, plain };
}

/**
 * A link whose secured group addresses are encrypted on the way out, and checked on the way in.
 * That is done here and not in the queue, because the MAC covers the address of the link that takes the telegram.
 */
export class DataSecureLink implements Link {
  private readonly inner: Link;
  /** A telegram that waits for sequence numbers to reach the disk, and then for the inner link. */
  private held: Outgoing | undefined;
  private reserving: Promise<void> | undefined;

  constructor(
    createLink: (events: LinkEvents) => Link,
    private readonly security: GroupSecurity,
    private readonly events: LinkEvents,
    private readonly isTunnel: boolean,
  ) {
    const plainOf = (outgoing: Sealed): Outgoing => outgoing.plain ?? outgoing;
    this.inner = createLink({
      ...events,
      up: () => {
        security.forgetSpare();
        events.up();
      },
      down: (problem) => {
        this.giveBack();
        events.down(problem);
      },
      frame: (frame) => {
        const plain = security.protects(frame) ? security.open(frame) : frame;
        if (plain) events.frame(plain);
      },
      ready: () => this.resume(),
      sent: (outgoing, isUnacknowledged) => events.sent(plainOf(outgoing), isUnacknowledged),
      failed: (outgoing, problem, reason) => events.failed(plainOf(outgoing), problem, reason),
      returned: (outgoing) => events.returned(plainOf(outgoing)),
    });
  }

  get address(): IndividualAddress | undefined {
    return this.inner.address;
  }

  get ready(): boolean {
    return !this.held && this.inner.ready;
  }

  get isSecure(): boolean | undefined {
    return this.inner.isSecure;
  }

  connect(): void {
    this.inner.connect();
  }

  transmit(outgoing: Outgoing): void {
    if (!this.security.protects(outgoing.frame)) {
      this.inner.transmit(outgoing);
      return;
    }
    let sealed: Sealed | undefined;
    try {
      const frame = this.security.seal(outgoing.frame, this.address, this.isTunnel);
      sealed = frame && inPlaceOf(outgoing, frame);
    } catch (error) {
      this.events.failed(outgoing, reasonOf(error), 'refused');
      return;
    }
    if (sealed) this.inner.transmit(sealed);
    else this.hold(outgoing);
  }

  async close(): Promise<void> {
    await this.reserving;
    this.giveBack();
    await this.inner.close();
  }

  private hold(outgoing: Outgoing): void {
    this.held = outgoing;
    const refuse = (error: unknown): void => {
      if (this.held !== outgoing) return;
      this.held = undefined;
      this.events.failed(outgoing, reasonOf(error), 'refused');
    };
    this.reserving = this.security
      .reserve(this.address)
      .catch(refuse)
      .then(() => {
        this.reserving = undefined;
        this.resume();
      });
  }

  private resume(): void {
    const { held } = this;
    if (held && !this.reserving && this.inner.ready) {
      this.held = undefined;
      this.transmit(held);
    }
    this.events.ready();
  }

  private giveBack(): void {
    const { held } = this;
    this.held = undefined;
    if (held) this.events.returned(held);
  }
}

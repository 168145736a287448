import type { Link, LinkEvents } from './link';

/** A bus with nobody on it. */
export function createVirtualLink(events: LinkEvents): Link {
  return {
    address: undefined,
    ready: true,
    connect: () => events.up(),
    transmit: (outgoing) => events.sent(outgoing),
    close: () => Promise.resolve(),
  };
}

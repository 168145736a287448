import { reasonOf } from '../../base/errors';
import type { Link, LinkEvents, Route } from './link';

export type LinkMaker = Pick<Route, 'createLink' | 'close'>;

/** Makes the links of a route whose code is loaded at the first attempt to connect. */
export function lazyLinks(load: () => Promise<LinkMaker>): LinkMaker {
  let loading: Promise<LinkMaker> | undefined;
  let loaded: LinkMaker | undefined;
  const loadOnce = (): Promise<LinkMaker> => (loading ??= load().then((maker) => (loaded = maker)));
  return {
    createLink: (events) => loaded?.createLink(events) ?? linkOnceLoaded(loadOnce, events),
    close: () => loaded?.close?.(),
  };
}

function linkOnceLoaded(load: () => Promise<LinkMaker>, events: LinkEvents): Link {
  let link: Link | undefined;
  let starting: Promise<void> | undefined;
  let isClosed = false;
  const start = async (): Promise<void> => {
    const maker = await load();
    if (!isClosed) (link = maker.createLink(events)).connect();
  };
  return {
    get address() {
      return link?.address;
    },
    get ready() {
      return link?.ready ?? false;
    },
    get isSecure() {
      return link?.isSecure;
    },
    connect() {
      starting = start().catch((error: unknown) => {
        if (!isClosed) events.down(reasonOf(error));
      });
    },
    transmit: (outgoing) => link?.transmit(outgoing),
    async close() {
      isClosed = true;
      await starting;
      await link?.close();
    },
  };
}

import dns from 'node:dns/promises';
import type { Clock } from '../../../time/clock';
import type { TunnelUrl } from '../../bus-url';
import { decodeDescription, type Description, encodeExtendedSearch } from './description';
import { findInterface, PacketSocket } from './network';
import { encodeEndpoint, encodePacket, ROUTE_BACK, SERVICE } from './packets';

/** For each of two rounds. */
const ANSWER_TIMEOUT = 500;

/** What one gateway says about itself, over UDP. Anybody could have said it. Undefined if no answer comes. */
export async function askDescription(
  url: TunnelUrl,
  clock: Clock,
  signal: AbortSignal,
): Promise<Description | undefined> {
  const gateway = { host: (await dns.lookup(url.host, { family: 4 })).address, port: url.port };
  const socket = await PacketSocket.bind(
    url.interface === undefined ? '0.0.0.0' : findInterface(url.interface).address,
  );
  const ask = (...requests: Buffer[]): Promise<Description | undefined> =>
    new Promise((resolve) => {
      const finish = (description?: Description): void => {
        timer.cancel();
        signal.removeEventListener('abort', giveUp);
        resolve(description);
      };
      const giveUp = (): void => finish();
      const timer = clock.after(ANSWER_TIMEOUT, giveUp);
      signal.addEventListener('abort', giveUp);
      socket.onPacket = ({ service, body }, sender) => {
        // Only the answer to a search starts with an endpoint.
        if (service === SERVICE.descriptionResponse)
          finish(decodeDescription(Buffer.concat([Buffer.alloc(8), body]), sender));
        else if (service === SERVICE.extendedSearchResponse) finish(decodeDescription(body, sender));
      };
      if (signal.aborted) giveUp();
      else for (const request of requests) socket.send(request, gateway);
    });
  try {
    // Gateways from before KNX Secure know only the second request, which does not tell what is secured.
    const search = encodeExtendedSearch(ROUTE_BACK);
    return (
      (await ask(search)) ?? (await ask(search, encodePacket(SERVICE.descriptionRequest, encodeEndpoint(ROUTE_BACK))))
    );
  } finally {
    socket.close();
  }
}

import { KnxError } from './errors';
import { LIMITS, MEGABYTE } from './limits';

/** What keeping one more buffer or string costs, however short it is. */
export const PIECE_BYTES = 200;

/** What one connection holds of a `ClientMemory`. */
export class Share {
  bytes = 0;

  /** `evict` must drop the client and let go of what it holds. */
  constructor(
    private readonly memory: ClientMemory,
    readonly isLocal: boolean,
    readonly evict: (reason: string) => void,
  ) {}

  /** Says how much it holds now. That may evict another client, or this one. */
  hold(bytes: number): void {
    if (bytes !== this.bytes) this.memory.update(this, bytes);
  }
}

/**
 * Memory that the clients of all servers share. When it runs out, the client that holds most is dropped, so a small
 * request always gets through. Other machines get only half of it, which keeps room for local clients.
 */
export class ClientMemory {
  private readonly holders = new Set<Share>();
  private total = 0;
  private remote = 0;

  /** `what` completes "It holds most of the 64 MB for ...". */
  constructor(
    private readonly limit: number,
    private readonly what: string,
  ) {}

  share(isLocal: boolean, evict: (reason: string) => void): Share {
    return new Share(this, isLocal, evict);
  }

  update(share: Share, bytes: number): void {
    this.account(share, bytes);
    while (this.remote > this.limit / 2) this.evictLargest(({ isLocal }) => !isLocal, this.limit / 2);
    while (this.total > this.limit) this.evictLargest(() => true, this.limit);
  }

  private account(share: Share, bytes: number): void {
    this.total += bytes - share.bytes;
    if (!share.isLocal) this.remote += bytes - share.bytes;
    share.bytes = bytes;
    if (bytes > 0) this.holders.add(share);
    else this.holders.delete(share);
  }

  private evictLargest(isAmong: (share: Share) => boolean, limit: number): void {
    const largest = [...this.holders].filter(isAmong).reduce((a, b) => (b.bytes > a.bytes ? b : a));
    this.account(largest, 0);
    largest.evict(`${this.what} have reached their limit of ${limit / MEGABYTE} MB, and this client has the most`);
  }
}

// The memory is that of the process, however many servers and engines run in it.
export const UNFINISHED = new ClientMemory(LIMITS.unfinishedBytes, 'the unfinished messages of all clients');
export const UNSENT = new ClientMemory(LIMITS.unsentBytes, 'the unread replies of all clients');

/** The open connections of one server. */
export class ClientCount {
  private all = 0;
  private remote = 0;

  /** Returns how to leave again, or the error for a client that there is no room for. */
  enter(isLocal: boolean): (() => void) | KnxError {
    if (this.all >= LIMITS.clients) return new KnxError('limit', `The limit of ${LIMITS.clients} clients is reached`);
    if (!isLocal && this.remote >= LIMITS.remoteClients)
      return new KnxError('limit', `The limit of ${LIMITS.remoteClients} clients from other machines is reached`);
    const count = (step: number): void => {
      this.all += step;
      if (!isLocal) this.remote += step;
    };
    count(1);
    return () => count(-1);
  }
}

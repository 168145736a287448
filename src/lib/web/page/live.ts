import { Backoff } from '../../time/backoff';
import { Listeners } from '../../base/listeners';
import {
  type FromPage,
  HEARTBEAT_MILLISECONDS,
  type PageValue,
  type Quality,
  type ToPage,
  type Update,
} from '../visu/model';
import { Presses } from './presses';

export type LinkState = 'connecting' | 'live' | 'no-bus' | 'lost';

const LONGEST_SILENCE = 3 * HEARTBEAT_MILLISECONDS;

/** The house's values as the server pushes them. It keeps itself connected. */
export class Live {
  state: LinkState = 'connecting';
  readonly onState = new Listeners<[LinkState]>();
  readonly onProblem = new Listeners<[message: string]>();
  readonly onRevision = new Listeners<[revision: string]>();
  /** The server has said what it knows of the keys that were followed. */
  readonly onKnown = new Listeners<[]>();
  readonly presses = new Presses((problem) => this.onProblem.emit(problem));
  private readonly values = new Map<string, Update>();
  private readonly qualities = new Map<string, Quality>();
  private readonly watchers = new Map<string, Set<(isNews: boolean) => void>>();
  private readonly backoff = new Backoff(250, 3000);
  private socket: WebSocket | undefined;
  private unannounced: string[] = [];
  private timer = 0;
  /** What was known before the connection broke may be wrong, so the first answer replaces it all. */
  private isStale = false;

  constructor(private readonly url: URL) {
    this.connect();
    // A phone that wakes up should not wait for a timer.
    const retry = (): void => {
      if (this.state === 'lost' && !document.hidden) this.connect();
    };
    addEventListener('online', retry);
    document.addEventListener('visibilitychange', retry);
  }

  /** The value of whichever of `keys` had the last telegram. */
  latest(keys: readonly string[]): PageValue | undefined {
    return this.latestUpdate(keys)?.[1];
  }

  /** That of the value which `latest` gives. */
  quality(keys: readonly string[]): Quality {
    const [key] = this.latestUpdate(keys) ?? [];
    return key === undefined ? 'unknown' : (this.qualities.get(key) ?? 'known');
  }

  /** `isNews` tells a telegram from a value that was known already. Returns how to stop. */
  watch(keys: readonly string[], listener: (isNews: boolean) => void): () => void {
    for (const key of keys) this.follow(key).add(listener);
    return () => {
      for (const key of keys) this.watchers.get(key)?.delete(listener);
    };
  }

  /** Keeps a key's value up to date, so that its page has it at once when it is opened. */
  follow(key: string): Set<(isNews: boolean) => void> {
    let watchers = this.watchers.get(key);
    if (!watchers) {
      this.watchers.set(key, (watchers = new Set()));
      if (this.unannounced.push(key) === 1) queueMicrotask(() => this.announce());
    }
    return watchers;
  }

  /** Nothing is kept for later: a light must not come on minutes after its button was pressed. */
  write(key: string, value: PageValue, isTyped?: boolean): void {
    const [id, at] = [this.presses.begin(key), this.presses.serverTime];
    if (at === undefined || !this.send({ type: 'write', key, value, id, at, isTyped }))
      this.presses.end(id, 'Not sent, because there is no connection.');
  }

  private latestUpdate(keys: readonly string[]): Update | undefined {
    let latest: Update | undefined;
    for (const key of keys) {
      const update = this.values.get(key);
      if (update && (!latest || update[2] > latest[2])) latest = update;
    }
    return latest;
  }

  private announce(): void {
    if (this.unannounced.length > 0) this.send({ type: 'watch', keys: this.unannounced });
    this.unannounced = [];
  }

  private send(message: FromPage): boolean {
    if (this.socket?.readyState !== WebSocket.OPEN) return false;
    this.socket.send(JSON.stringify(message));
    return true;
  }

  private connect(): void {
    this.hangUp();
    const socket = (this.socket = new WebSocket(this.url));
    socket.onopen = () => {
      this.isStale = true;
      this.qualities.clear();
      this.unannounced = [];
      this.send({ type: 'watch', keys: [...this.watchers.keys()] });
    };
    socket.onmessage = ({ data }: MessageEvent<string>) => this.receive(JSON.parse(data) as ToPage);
    socket.onclose = () => this.lose();
    this.schedule(LONGEST_SILENCE, () => this.lose());
  }

  private hangUp(): void {
    if (!this.socket) return;
    this.socket.onopen = this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
    this.socket = undefined;
  }

  private lose(): void {
    this.hangUp();
    this.presses.connectionLost();
    this.setState('lost');
    this.schedule(this.backoff.next(), () => this.connect());
  }

  private schedule(milliseconds: number, callback: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(callback, milliseconds);
  }

  private receive(message: ToPage): void {
    this.schedule(LONGEST_SILENCE, () => this.lose());
    if (message.type === 'problem') this.onProblem.emit(message.message);
    else if (message.type === 'taken') this.presses.taken(message.id);
    else if (message.type === 'outcome') this.presses.end(message.id, message.problem);
    else if (message.type === 'status') {
      this.presses.hearClock(message.now);
      this.backoff.reset();
      this.setState(message.busIsUp ? 'live' : 'no-bus');
      this.onRevision.emit(message.revision);
    } else if (message.type === 'qualities') {
      for (const [key, quality] of message.qualities) {
        this.qualities.set(key, quality);
        this.tell(key, false);
      }
    } else this.apply(message.updates, message.type === 'changed');
  }

  private apply(updates: readonly Update[], isNews: boolean): void {
    const forgotten = this.isStale ? [...this.values.keys()] : [];
    if (this.isStale) this.values.clear();
    this.isStale = false;
    for (const update of updates) {
      this.values.set(update[0], update);
      this.tell(update[0], isNews);
    }
    for (const key of forgotten) this.tell(key, false);
    if (!isNews) this.onKnown.emit();
  }

  private tell(key: string, isNews: boolean): void {
    for (const listener of this.watchers.get(key) ?? []) listener(isNews);
  }

  private setState(state: LinkState): void {
    if (state === this.state) return;
    this.state = state;
    this.onState.emit(state);
  }
}

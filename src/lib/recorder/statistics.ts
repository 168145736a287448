import type { Telegram } from '../bus/bus';
import { formatGroupAddress, formatIndividualAddress, type GroupAddress } from '../datapoints/address';
import { DAY, HOUR, SECOND } from '../time/duration';
import type { RecordedObject } from './entries';
import { type PastTelegram, wasOnTheBus } from './past-telegram';

export interface SenderCount {
  readonly source: string;
  readonly telegrams: number;
  readonly repeats: number;
}

export interface AddressCount {
  readonly address: string;
  /** The first object on it. */
  readonly id?: string;
  readonly telegrams: number;
  readonly repeats: number;
  /** Who sent the last one. */
  readonly source: string;
}

export interface SilentSensor {
  readonly address: string;
  readonly id?: string;
  readonly source: string;
  /** When it was last heard. */
  readonly since: number;
  /** The milliseconds that it used to leave between telegrams, on average. */
  readonly interval: number;
}

/** What `knx bus top` shows. Lists have the busiest first. */
export interface BusReport {
  readonly since: number;
  readonly until: number;
  readonly telegrams: number;
  readonly repeats: number;
  /** Ours that never reached the bus. They count nowhere else. */
  readonly unsent: number;
  /** In percent of what one twisted-pair line carries: on average, and in the busiest ten seconds. */
  readonly load: number;
  readonly peakLoad: number;
  readonly senders: readonly SenderCount[];
  readonly addresses: readonly AddressCount[];
  /** The addresses that no object has. */
  readonly unknown: readonly AddressCount[];
  readonly silent: readonly SilentSensor[];
}

/** A time in which nobody was listening. */
export interface BlindSpan {
  readonly since: number;
  readonly until: number;
}

interface Tally {
  telegrams: number;
  repeats: number;
  source: number;
}

/** How the bus writes to one address. All but `heardAt` leave the blind spans out. */
interface Rhythm {
  readonly first: number;
  last: number;
  heardAt: number;
  longestPause: number;
  pauses: number;
  source: number;
  readonly isSwitch: boolean;
}

const BITS_PER_SECOND = 9600;
const PEAK_WINDOW = 10 * SECOND;
const FEWEST_PAUSES = 4;
const SILENT_AFTER_PAUSES = 3;

/** On twisted pair a byte takes 13 bit times. 50 come before a frame, and 15 and an acknowledgement after it. */
function millisecondsOnTheWire({ payload }: Telegram): number {
  const bytes = 9 + (typeof payload === 'number' ? 0 : payload.length);
  return ((50 + 13 * bytes + 15 + 13) / BITS_PER_SECOND) * SECOND;
}

/** Counts telegrams that come in the order of time. Those before `since` only show how often sensors send. */
export class BusStatistics {
  private readonly senders = new Map<number, Tally>();
  private readonly addresses = new Map<GroupAddress, Tally>();
  private readonly rhythms = new Map<GroupAddress, Rhythm>();
  private unsent = 0;
  private busy = 0;
  private window = { index: NaN, busy: 0 };
  private peak = 0;
  private nextBlind = 0;
  private blindSoFar = 0;

  /** `blind` is in the order of time, without overlaps. It may grow at its end. */
  constructor(
    private readonly since: number,
    private readonly blind: readonly BlindSpan[] = [],
  ) {}

  add(past: PastTelegram): void {
    const { time, telegram, isRepeat = false } = past;
    if (past.origin !== 'engine' && telegram.service === 'write' && !isRepeat) this.learnRhythm(time, telegram);
    if (time < this.since) return;
    if (!wasOnTheBus(past)) {
      this.unsent += 1;
      return;
    }
    count(this.senders, telegram.source, telegram, isRepeat);
    count(this.addresses, telegram.destination, telegram, isRepeat);
    const [index, busy] = [Math.floor((time - this.since) / PEAK_WINDOW), millisecondsOnTheWire(telegram)];
    if (index !== this.window.index) this.window = { index, busy: 0 };
    this.peak = Math.max(this.peak, (this.window.busy += busy));
    this.busy += busy;
  }

  /** It knows no objects: see `withNames`. */
  report(until: number): BusReport {
    const since = Math.min(this.since, until);
    const senders = busiestFirst(this.senders).map(([source, { telegrams, repeats }]) => {
      return { source: formatIndividualAddress(source), telegrams, repeats };
    });
    const addresses = busiestFirst(this.addresses).map(([address, { source, ...counts }]) => {
      return { address: formatGroupAddress(address), ...counts, source: formatIndividualAddress(source) };
    });
    const watched = Math.max(SECOND, until - since - this.blindBetween(since, until));
    const now = until - this.blindBetween(-Infinity, until);
    const silent = [...this.rhythms].filter(([, rhythm]) => isSilent(rhythm, now));
    return {
      since,
      until,
      telegrams: senders.reduce((sum, { telegrams }) => sum + telegrams, 0),
      repeats: senders.reduce((sum, { repeats }) => sum + repeats, 0),
      unsent: this.unsent,
      load: percent(this.busy / watched),
      peakLoad: percent(this.peak / Math.min(watched, PEAK_WINDOW)),
      senders,
      addresses,
      unknown: addresses,
      silent: silent.map(([address, { source, heardAt, first, last, pauses }]) => ({
        address: formatGroupAddress(address),
        source: formatIndividualAddress(source),
        since: heardAt,
        interval: Math.round((last - first) / pauses),
      })),
    };
  }

  private learnRhythm(heardAt: number, { source, destination, payload }: Telegram): void {
    for (let span; (span = this.blind[this.nextBlind]) && span.until <= heardAt; this.nextBlind++)
      this.blindSoFar += span.until - span.since;
    const time = heardAt - this.blindSoFar;
    const rhythm = this.rhythms.get(destination);
    if (rhythm) {
      rhythm.longestPause = Math.max(rhythm.longestPause, time - rhythm.last);
      rhythm.pauses += 1;
      [rhythm.last, rhythm.heardAt, rhythm.source] = [time, heardAt, source];
    } else {
      const isSwitch = typeof payload === 'number';
      this.rhythms.set(destination, { first: time, last: time, heardAt, longestPause: 0, pauses: 0, source, isSwitch });
    }
  }

  private blindBetween(since: number, until: number): number {
    const overlap = (span: BlindSpan): number => Math.max(0, Math.min(span.until, until) - Math.max(span.since, since));
    return this.blind.reduce((sum, span) => sum + overlap(span), 0);
  }
}

export function withNames(report: BusReport, objects: readonly Omit<RecordedObject, 'type'>[]): BusReport {
  const ids = new Map<string, string>();
  for (const { id, listeners } of objects) for (const address of listeners) ids.set(formatGroupAddress(address), id);
  for (const { id, address } of objects.toReversed())
    if (address !== undefined) ids.set(formatGroupAddress(address), id);
  const named = <Row extends { address: string }>(row: Row): Row & { id?: string } => ({
    ...row,
    id: ids.get(row.address),
  });
  const addresses = report.addresses.map(named);
  return {
    ...report,
    addresses,
    unknown: addresses.filter(({ id }) => id === undefined),
    silent: report.silent.map(named),
  };
}

/** A sensor sends like clockwork, or has kept at it for long. A button that was pressed a few times has done neither. */
function isSilent({ first, last, longestPause, pauses, isSwitch }: Rhythm, now: number): boolean {
  const span = last - first;
  const isClockwork = longestPause <= (1.25 * span) / pauses && longestPause >= SECOND / 10;
  const hasLasted = span >= Math.max(isSwitch ? 2 * DAY : HOUR, FEWEST_PAUSES * longestPause);
  return pauses >= FEWEST_PAUSES && (isClockwork || hasLasted) && now - last > SILENT_AFTER_PAUSES * longestPause;
}

function count(tallies: Map<number, Tally>, key: number, { source }: Telegram, isRepeat: boolean): void {
  let tally = tallies.get(key);
  if (!tally) tallies.set(key, (tally = { telegrams: 0, repeats: 0, source }));
  tally.telegrams += 1;
  tally.repeats += Number(isRepeat);
  tally.source = source;
}

function busiestFirst(tallies: ReadonlyMap<number, Tally>): [number, Tally][] {
  return [...tallies].sort(([a, left], [b, right]) => right.telegrams - left.telegrams || a - b);
}

function percent(share: number): number {
  return Math.round(share * 10_000) / 100;
}

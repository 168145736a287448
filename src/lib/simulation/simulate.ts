import { fileURLToPath } from 'node:url';
import { SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import type { LogLevel } from '../log/logger';
import { didYouMean } from '../base/suggest';
import { TimeZone } from '../time/time-zone';
import { loadConfigFile, loadConfigText } from '../check/config-file';
import { parseIndividualAddress } from '../datapoints/address';
import type { ReplaySource } from '../recorder/replay-source';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import type { Stack } from '../devices/stack';
import type { HouseConfig } from '../engine/grammar';
import type { SimulationEvent } from './events';
import { parseMoment } from '../time/moments';
import { SimulatedHouse } from './simulated-house';
import { Simulation } from './simulation';

export interface ReplayOf {
  readonly file: string | URL;
  readonly since?: string | Date | number;
  readonly until?: string | Date | number;
  /** In a log of ETS: the addresses, such as `1.1.250`, from which the old rules sent. */
  readonly ownSenders?: readonly string[];
}

export interface SimulateOptions {
  /** When it starts: `'2027-03-09T06:00'` in `timezone`, or a `Date`. By default, now. */
  readonly from?: string | Date | number;
  /** An IANA name such as `Europe/Paris`. By default, the zone of this process. */
  readonly timezone?: string;
  /** For all randomness: that of rules, of Lua, and `Math.random` in callbacks and devices. By default, 1. */
  readonly seed?: number | string;
  /** What objects hold before the start, in place of their `init`. No rule hears of these. */
  readonly values?: Readonly<Record<string, Value | Date>>;
  /** With false, objects with `init="persist"` do not start from the files of the real house. */
  readonly stored?: boolean;
  /** A record or a telegram log, whose inputs come again as time passes. The house starts at its beginning, or at `from`. */
  readonly replay?: string | URL | ReplayOf;
  /** A callback file, as for `knx communicator`. */
  readonly callbacks?: string | URL;
  /** The NAME of the `NAMEcallback` attributes. By default, `pyknx`. */
  readonly communicatorName?: string;
  /** What `initializeUserScript` gets. */
  readonly callbackArgs?: Record<string, string>;
  /** Virtual devices: their files, or stacks that have not been started. */
  readonly devices?: readonly (string | URL | Stack)[];
  /** Log lines from this level on become events. By default, `warn`. */
  readonly logLevel?: LogLevel;
}

/** Starts a house in simulated time, from the path or file URL of a configuration, or from its XML. */
export async function simulate(config: string | URL, options: SimulateOptions = {}): Promise<SimulatedHouse> {
  const zone = options.timezone === undefined ? TimeZone.system() : TimeZone.named(options.timezone);
  const isXml = typeof config === 'string' && config.trimStart().startsWith('<');
  const { config: house } = isXml ? loadConfigText(config) : await loadConfigFile(pathOf(config));
  const replay = await replayIn(options, zone);
  const from = replay?.since ?? startOf(options.from, zone);
  const { callbacks, communicatorName: name, callbackArgs: args, devices = [] } = options;
  const events: SimulationEvent[] = [];
  const simulation = await Simulation.create(house, {
    from,
    zone,
    seed: options.seed,
    replay,
    mayRestart: true,
    stored: options.stored,
    logLevel: options.logLevel,
    callbacks: callbacks === undefined ? undefined : { file: pathOf(callbacks), name, args },
    devices: devices.map((device) => (typeof device === 'string' || device instanceof URL ? pathOf(device) : device)),
    initial: initialValues(house, options.values ?? {}, from, zone),
    onEvent: (event) => events.push(withoutGaps(event)),
  });
  const simulated = new SimulatedHouse(simulation, events, replay);
  await simulation.start().catch(async (error: unknown) => {
    await simulated.close();
    throw error;
  });
  return simulated;
}

/** A whole second unless it is told otherwise, so that times read well. */
export function startOf(from: SimulateOptions['from'], zone: TimeZone): number {
  const now = Math.floor(Date.now() / SECOND) * SECOND;
  const instant = typeof from === 'string' ? parseMoment(from, now, zone) : Number(from ?? now);
  if (Number.isNaN(new Date(instant).getTime())) throw new KnxError('value', `${String(from)} is not a time`);
  return instant;
}

async function replayIn(
  { replay, from, devices = [] }: SimulateOptions,
  zone: TimeZone,
): Promise<ReplaySource | undefined> {
  if (replay === undefined) return undefined;
  const {
    file,
    since = from,
    until,
    ownSenders,
  }: ReplayOf = typeof replay === 'string' || replay instanceof URL ? { file: replay } : replay;
  const instantOf = (time: ReplayOf['since']): number | undefined =>
    typeof time === 'string'
      ? parseMoment(time, Date.now(), zone, 'back')
      : time === undefined
        ? time
        : startOf(time, zone);
  const { openReplay } = await import('../recorder/replay-source');
  return openReplay(pathOf(file), {
    zone,
    since: instantOf(since),
    until: instantOf(until),
    ownSenders: ownSenders?.map(parseIndividualAddress),
    hasDevices: devices.length > 0,
  });
}

function pathOf(file: string | URL): string {
  return typeof file === 'string' && !file.startsWith('file:') ? file : fileURLToPath(file);
}

function initialValues(
  { objects }: HouseConfig,
  values: NonNullable<SimulateOptions['values']>,
  from: number,
  zone: TimeZone,
): Map<string, Datum> {
  return new Map(
    Object.entries(values).map(([id, value]) => {
      const type = objects.get(id)?.type;
      if (type) return [id, fromValue(type, value, () => zone.localTime(from))];
      throw new KnxError('unknown-object', `Unknown object ${quote(id)}`, { hint: didYouMean(id, objects.keys()) });
    }),
  );
}

/** As JSON has it: to `assert.deepStrictEqual`, an undefined property is not an absent one. */
function withoutGaps(event: SimulationEvent): SimulationEvent {
  return Object.fromEntries(Object.entries(event).filter(([, value]) => value !== undefined)) as SimulationEvent;
}

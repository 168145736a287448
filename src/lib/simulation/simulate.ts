import { fileURLToPath } from 'node:url';
import { SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import type { LogLevel } from '../log/logger';
import { didYouMean } from '../base/suggest';
import { TimeZone } from '../time/time-zone';
import { loadConfigFile, loadConfigText } from '../check/config-file';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import type { Stack } from '../devices/stack';
import type { HouseConfig } from '../engine/grammar';
import type { SimulationEvent } from './events';
import { parseMoment } from '../time/moments';
import { SimulatedHouse } from './simulated-house';
import { Simulation } from './simulation';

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
  const from = startOf(options.from, zone);
  const isXml = typeof config === 'string' && config.trimStart().startsWith('<');
  const { config: house } = isXml ? loadConfigText(config) : await loadConfigFile(pathOf(config));
  const { callbacks, communicatorName: name, callbackArgs: args, devices = [] } = options;
  const events: SimulationEvent[] = [];
  const simulation = await Simulation.create(house, {
    from,
    zone,
    seed: options.seed,
    stored: options.stored,
    logLevel: options.logLevel,
    callbacks: callbacks === undefined ? undefined : { file: pathOf(callbacks), name, args },
    devices: devices.map((device) => (typeof device === 'string' || device instanceof URL ? pathOf(device) : device)),
    initial: initialValues(house, options.values ?? {}, from, zone),
    onEvent: (event) => events.push(withoutGaps(event)),
  });
  const simulated = new SimulatedHouse(simulation, events);
  await simulation.start().catch(async (error: unknown) => {
    await simulation.close();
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

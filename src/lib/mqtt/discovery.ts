import type { FunctionConfig, ObjectConfig } from '../config/model';
import type { DatapointType } from '../datapoints/datapoint-type';
import { familyOf } from '../datapoints/registry';
import { type Entity, entityOf } from './function-entities';
import { slugOf, type Topics } from './topics';

export interface Announcement {
  readonly topic: string;
  readonly payload: string;
}

const SWITCHES = ['1.001', '1.002', '1.003', '1.010'];
/** One-bit types that only report, with Home Assistant's class for them. */
const CONTACTS = new Map([
  ['1.005', 'problem'],
  ['1.011', undefined],
  ['1.018', 'occupancy'],
  ['1.019', 'opening'],
]);
/** Dimmers, blinds, scenes and colour temperatures. Other numbers on the bus are mostly measurements. */
const CONTROLS = /^(5\.(xxx|00[1345])|17\.001|7\.600)$/;

/** The readings of meters. They may go down, as when power is fed in, which `total_increasing` takes for a new meter. */
const METERED = /^([kM]?(W|VA|VAR)h|J|L|m³)$/;

const CLASS_OF_TYPE = new Map([
  ['9.007', 'humidity'],
  ['9.005', 'wind_speed'],
  ['9.028', 'wind_speed'],
]);
const CLASS_OF_UNIT = new Map(
  Object.entries({
    temperature: ['°C', '°F'],
    illuminance: ['lx'],
    pressure: ['Pa'],
    power: ['W', 'kW'],
    apparent_power: ['VA'],
    energy: ['Wh', 'kWh', 'MWh'],
    voltage: ['V', 'mV'],
    current: ['A', 'mA'],
    frequency: ['Hz'],
  }).flatMap(([deviceClass, units]) => units.map((unit) => [unit, deviceClass])),
);

/** The retained messages from which Home Assistant creates an entity for each object and function. */
export class Discovery {
  /** Matches the announcements of this engine, and of no other. */
  readonly anyAnnouncement: string;
  private readonly node: string;
  private readonly known = new WeakMap<ObjectConfig, Announcement>();

  constructor(
    private readonly prefix: string,
    private readonly topics: Topics,
  ) {
    this.node = `knx_${slugOf(topics.prefix)}`;
    this.anyAnnouncement = `${prefix}/+/${this.node}/+/config`;
  }

  announce(object: ObjectConfig): Announcement {
    const announcement = this.known.get(object) ?? this.composeObject(object);
    this.known.set(object, announcement);
    return announcement;
  }

  announceFunction(found: FunctionConfig): Announcement | undefined {
    const entity = entityOf(found, this.topics);
    // No object's slug starts like this and lacks a hash.
    return entity && this.compose(`function-${slugOf(found.id)}`, found.name, found.room, entity);
  }

  isAnnouncement(topic: string): boolean {
    const [, node, , ending, more] = topic.slice(this.prefix.length + 1).split('/');
    return topic.startsWith(`${this.prefix}/`) && node === this.node && ending === 'config' && more === undefined;
  }

  /** The object that an announcement was made for. */
  idIn(payload: string): string | undefined {
    try {
      return this.topics.idOfState((JSON.parse(payload) as { state_topic: string }).state_topic);
    } catch {
      return undefined;
    }
  }

  private composeObject(object: ObjectConfig): Announcement {
    const { id, caption, room } = object;
    const control = controlFor(object);
    const [platform, settings] = control ?? sensorFor(object);
    const topics = { state_topic: this.topics.state(id), command_topic: control && this.topics.command(id) };
    return this.compose(slugOf(id), caption || id, room, [platform, { ...topics, ...settings }]);
  }

  private compose(slug: string, name: string, room: string | undefined, [platform, settings]: Entity): Announcement {
    const payload = JSON.stringify({
      name,
      unique_id: `${this.node}.${slug}`,
      availability_topic: this.topics.availability,
      ...settings,
      device: room
        ? { identifiers: [`${this.node}.${slugOf(room)}`], name: room, suggested_area: room }
        : { identifiers: [this.node], name: this.topics.prefix },
      origin: { name: 'knx-toolbox' },
    });
    return { topic: `${this.prefix}/${platform}/${this.node}/${slug}/config`, payload };
  }
}

function controlFor({ type, address, listeners, flags, init }: ObjectConfig): Entity | undefined {
  const isOnBus = address !== undefined || listeners.length > 0;
  if (isOnBus && !(address !== undefined && flags.communicate && flags.transmit)) return undefined;
  // What lives only in the engine, or is kept by it, is a setting.
  const isSetting = !isOnBus || init === 'persist';
  switch (type.kind) {
    case 'boolean':
      if (CONTACTS.has(type.id) && !isSetting) return undefined;
      return isOnOrOff(type) ? ['switch', payloadsOf(type)] : ['select', { options: type.choices }];
    case 'choice':
      // A dimming step such as `up:3` is none of its type's choices.
      return familyOf(type) === 3 ? undefined : ['select', { options: type.choices }];
    case 'number': {
      if (!type.range || !(isSetting || CONTROLS.test(type.id))) return undefined;
      const { min, max, integer } = type.range;
      const step = integer || type.bits <= 8 ? 1 : 0.01;
      return ['number', { min, max, step, unit_of_measurement: type.unit }];
    }
    case 'text':
      return ['text', type.bits > 0 ? { max: type.bits / 8 } : {}];
    default:
      return undefined;
  }
}

function sensorFor({ id, caption, type, flags }: ObjectConfig): Entity {
  const repeats = flags.stateless ? { force_update: true } : {};
  if (isOnOrOff(type))
    return ['binary_sensor', { ...payloadsOf(type), device_class: CONTACTS.get(type.id), ...repeats }];
  if (type.kind !== 'number') return ['sensor', repeats];
  const deviceClass =
    CLASS_OF_TYPE.get(type.id) ?? CLASS_OF_UNIT.get(type.unit ?? '') ?? classOfVolume(type, `${id} ${caption}`);
  const stateClass = METERED.test(type.unit ?? '') ? 'total' : 'measurement';
  return ['sensor', { unit_of_measurement: type.unit, device_class: deviceClass, state_class: stateClass, ...repeats }];
}

/** Without a word for it, KNX's litres are a liquid and its meters' cubic metres are gas. */
function classOfVolume(type: DatapointType, words: string): string | undefined {
  if (type.unit !== 'L' && type.unit !== 'm³') return undefined;
  if (type.unit === 'L' || /water|wasser|(?<![a-z])eau/i.test(words)) return 'water';
  return /ga[sz]/i.test(words) || familyOf(type) !== 14 ? 'gas' : 'volume';
}

/** For the other one-bit types, such as up and down, "on" would mean nothing. */
function isOnOrOff({ id }: DatapointType): boolean {
  return SWITCHES.includes(id) || CONTACTS.has(id);
}

function payloadsOf({ choices }: DatapointType): Record<string, unknown> {
  return { payload_off: choices?.[0], payload_on: choices?.[1] };
}

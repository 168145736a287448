import { type Role, statusOf } from '../config/function-roles';
import type { FunctionConfig, ObjectConfig } from '../config/model';
import { familyOf } from '../datapoints/registry';
import type { Topics } from './topics';

type Settings = Record<string, unknown>;
export type Entity = readonly [platform: string, settings: Settings];

/** A cover has one topic for its commands, so this payload on it stands for the blind's own stop object. */
export const STOP = 'stop';

/** Home Assistant refuses a setpoint outside its range, which by default is a room's. */
const SETPOINT_RANGES: readonly (readonly [RegExp, number, number])[] = [
  [/freez|fridge|k[üu]e?hl(schrank|raum|truhe)|gefrier|cong[eé]l|frigo|vrie[sz]|koel/i, -40, 20],
  [/sauna|hammam|boiler|water|wasser|\beau\b|ballon/i, 5, 120],
  [/^/, 5, 40],
];

/** The object that is driven by a cover's open and close. */
export function driverOf({ objects }: FunctionConfig): ObjectConfig | undefined {
  return objects.move ?? objects.position;
}

/** What a function is to Home Assistant, on the topics of its objects. A switch is its object's entity already. */
export function entityOf(found: FunctionConfig, topics: Topics): Entity | undefined {
  const roles = new RoleTopics(found, topics);
  if (found.type === 'light') return ['light', light(found, roles)];
  if (found.type === 'blind') return ['cover', cover(found, roles)];
  return found.type === 'thermostat' ? ['climate', climate(found, roles)] : undefined;
}

class RoleTopics {
  constructor(
    private readonly found: FunctionConfig,
    readonly topics: Topics,
  ) {}

  command(role: Role): string | undefined {
    const object = this.found.objects[role];
    return object && this.topics.command(object.id);
  }

  /** The object that tells the state. A central command has none. */
  reporter(role: Role): ObjectConfig | undefined {
    const { objects } = this.found;
    const [command, status] = [objects[role], objects[statusOf(role) ?? role]];
    // A command that listens to its status is the one that the bus is asked for.
    if (status && status !== command && (status.address === undefined || command?.readAddress !== status.address))
      return status;
    return command?.flags.stateless && !status ? undefined : command;
  }

  state(role: Role): string | undefined {
    const object = this.reporter(role);
    return object && this.topics.state(object.id);
  }
}

function light({ objects }: FunctionConfig, roles: RoleTopics): Settings {
  const { value, colour } = objects;
  const brightness = value && {
    brightness_command_topic: roles.command('value'),
    brightness_state_topic: roles.state('value'),
    brightness_scale: value.type.range?.max,
  };
  const white = objects['colour-temperature'] && {
    color_temp_command_topic: roles.command('colour-temperature'),
    color_temp_state_topic: roles.state('colour-temperature'),
    color_temp_kelvin: true,
  };
  return { ...onAndOff(objects, roles), ...brightness, ...white, ...(colour && colourOf(colour, roles)) };
}

function onAndOff({ switch: relay, value, colour }: FunctionConfig['objects'], roles: RoleTopics): Settings {
  const role = relay ? 'switch' : value ? 'value' : 'colour';
  const channels = colour && familyOf(colour.type) === 251 ? 4 : 3;
  const [off = '', on = ''] =
    relay?.type.choices ??
    (value ? ['0', String(value.type.range?.max)] : ['00'.repeat(channels), 'ff'.repeat(channels)]);
  const reportedOff = relay ? roles.reporter('switch')?.type.choices?.[0] : off;
  return {
    command_topic: roles.command(role),
    state_topic: roles.state(role),
    payload_off: off,
    payload_on: on,
    state_value_template:
      relay && reportedOff === off ? undefined : `{{ '${off}' if value == '${reportedOff ?? off}' else '${on}' }}`,
    // An "on" after the value would send the dimmer to its switch-on brightness.
    on_command_type: role === 'value' ? 'brightness' : 'first',
  };
}

function colourOf({ type }: ObjectConfig, roles: RoleTopics): Settings {
  const channels = ['red', 'green', 'blue', ...(familyOf(type) === 251 ? ['white'] : [])];
  const name = channels.length === 4 ? 'rgbw' : 'rgb';
  return {
    [`${name}_command_topic`]: roles.command('colour'),
    [`${name}_command_template`]: `{{ '${'%02x'.repeat(channels.length)}' | format(${channels.join(', ')}) }}`,
    [`${name}_state_topic`]: roles.state('colour'),
    [`${name}_value_template`]: channels
      .map((_, at) => `{{ value[${2 * at}:${2 * at + 2}] | int(base=16) }}`)
      .join(','),
  };
}

/** To KNX, 100 % is closed; to Home Assistant it is open. */
function cover(found: FunctionConfig, roles: RoleTopics): Settings {
  const { move, stop, position, slats } = found.objects;
  const closed = (role: Role): number | undefined => (found.objects[role] ?? roles.reporter(role))?.type.range?.max;
  const [open, close] = move?.type.choices ?? ['0', String(closed('position'))];
  const whole = '{{ value | float | round | int }}';
  const positions = closed('position') !== undefined && {
    // It takes no command for a position that it cannot read.
    position_topic: roles.state('position') ?? (position && roles.topics.state(position.id)),
    position_template: whole,
    set_position_topic: roles.command('position'),
    position_open: 0,
    position_closed: closed('position'),
  };
  const tilt = closed('slats') !== undefined && {
    tilt_command_topic: roles.command('slats'),
    tilt_status_topic: roles.state('slats'),
    tilt_status_template: whole,
    tilt_min: closed('slats'),
    tilt_max: 0,
    tilt_closed_value: closed('slats'),
    tilt_opened_value: 0,
  };
  return {
    command_topic: roles.command(move ? 'move' : 'position'),
    payload_open: open,
    payload_close: close,
    payload_stop: stop ? STOP : null,
    device_class: slats ? 'blind' : 'shutter',
    ...positions,
    ...tilt,
  };
}

function climate({ id, name, room = '', objects }: FunctionConfig, roles: RoleTopics): Settings {
  const { temperature, setpoint, mode, valve } = objects;
  const isFahrenheit = (setpoint ?? temperature)?.type.unit === '°F';
  const inUnit = (celsius = 0): number => (isFahrenheit ? celsius * 1.8 + 32 : celsius);
  const [, min, max] = SETPOINT_RANGES.find(([words]) => words.test(`${id} ${name} ${room}`)) ?? [];
  const isShift = setpoint?.type.id === '9.002';
  const shut = valve?.type.choices?.[0] ?? '0';
  return {
    current_temperature_topic: roles.state('temperature'),
    temperature_command_topic: roles.command('setpoint'),
    temperature_state_topic: roles.state('setpoint'),
    temperature_unit: isFahrenheit ? 'F' : 'C',
    temp_step: 0.5,
    min_temp: isShift ? -10 : inUnit(min),
    max_temp: isShift ? 10 : inUnit(max),
    // KNX's comfort and night are presets. The one mode still needs a topic, or the entity shows as off.
    modes: ['heat'],
    mode_state_topic: roles.topics.availability,
    mode_state_template: 'heat',
    preset_modes: mode?.type.choices,
    preset_mode_command_topic: roles.command('mode'),
    preset_mode_state_topic: mode && roles.state('mode'),
    action_topic: roles.state('valve'),
    action_template: valve && `{{ 'idle' if value == '${shut}' else 'heating' }}`,
  };
}

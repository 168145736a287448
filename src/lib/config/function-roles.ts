import type { DatapointType } from '../datapoints/datapoint-type';
import { familyOf } from '../datapoints/registry';

export const FUNCTION_TYPES = ['light', 'blind', 'thermostat', 'switch'] as const;
export type FunctionType = (typeof FUNCTION_TYPES)[number];

interface Demand {
  /** Completes "It takes". */
  readonly description: string;
  fits(type: DatapointType): boolean;
}

const ofFamily = (description: string, ...families: number[]): Demand => ({
  description,
  fits: (type) => families.includes(familyOf(type)),
});
const BIT = ofFamily('one bit, such as 1.001', 1);
const LEVEL = ofFamily('one byte, such as 5.001', 5);
const COLOUR = ofFamily('232.600 or 251.600', 232, 251);
const KELVIN = ofFamily('7.600', 7);
const TEMPERATURE = ofFamily('a temperature, such as 9.001', 9, 14);
const MODE: Demand = { description: '20.102', fits: ({ id }) => id === '20.102' };

/** What an object can be to a function, and which types serve for that. */
export const ROLES = {
  switch: BIT,
  'switch-status': BIT,
  dimming: ofFamily('3.007', 3),
  value: LEVEL,
  'value-status': LEVEL,
  colour: COLOUR,
  'colour-status': COLOUR,
  'colour-temperature': KELVIN,
  'colour-temperature-status': KELVIN,
  move: BIT,
  stop: BIT,
  position: LEVEL,
  'position-status': LEVEL,
  slats: LEVEL,
  'slats-status': LEVEL,
  temperature: TEMPERATURE,
  setpoint: TEMPERATURE,
  'setpoint-status': TEMPERATURE,
  mode: MODE,
  'mode-status': MODE,
  valve: ofFamily('5.001 or one bit', 1, 5),
  window: BIT,
} as const satisfies Record<string, Demand>;

export type Role = keyof typeof ROLES;
export type ByRole<T> = Readonly<Partial<Record<Role, T>>>;

export const ALL_ROLES = Object.keys(ROLES) as Role[];

export function statusOf(role: Role): Role | undefined {
  return ALL_ROLES.find((other) => other === `${role}-status`);
}

const withStatuses = (...roles: Role[]): Role[] => roles.flatMap((role) => [role, statusOf(role) ?? []].flat());

export const ROLES_OF: Readonly<Record<FunctionType, readonly Role[]>> = {
  light: withStatuses('switch', 'dimming', 'value', 'colour', 'colour-temperature'),
  blind: withStatuses('move', 'stop', 'position', 'slats'),
  thermostat: withStatuses('temperature', 'setpoint', 'mode', 'valve', 'window'),
  switch: withStatuses('switch'),
};

/** A function needs one of these, or there is nothing to operate. */
export const MAIN_ROLES: Readonly<Record<FunctionType, readonly Role[]>> = {
  light: ['switch', 'value', 'colour'],
  blind: ['move', 'position'],
  thermostat: ['setpoint', 'temperature', 'mode'],
  switch: ['switch'],
};

/** These carry presses of a button, where the same value twice means two presses. */
export const EVENT_ROLES: readonly Role[] = ['dimming', 'move', 'stop'];

/** Whether the function writes to the object, and does not merely show it. */
export function isCommand(role: Role): boolean {
  return !role.endsWith('-status') && !['temperature', 'valve', 'window'].includes(role);
}

/** In the order of `ROLES`. */
export function roleEntries<T>(members: ByRole<T>): [Role, T][] {
  return ALL_ROLES.flatMap((role): [Role, T][] => (members[role] === undefined ? [] : [[role, members[role]]]));
}

export function mapRoles<T, U>(members: ByRole<T>, map: (member: T, role: Role) => U | undefined): ByRole<U> {
  const mapped = roleEntries(members).map(([role, member]) => [role, map(member, role)] as const);
  return Object.fromEntries(mapped.filter(([, member]) => member !== undefined));
}

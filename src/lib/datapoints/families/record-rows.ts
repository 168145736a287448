import type { Family } from '../family';
import { type FieldCodec, float, measure, optional, PERCENT, words } from '../field-codecs';
import { type Field, fieldsFamily, type FieldsSubtype } from '../fields-type';
import { FLOAT16, INVALID_FLOAT16 } from './9-float16';
import { float32Layout } from './14-float32';
import { APPLICATION_AREAS, BUILDING_MODES, ERROR_CLASSES, HOT_WATER_MODES, METER_TYPES } from './20-codes';
import { GENERAL_STATUS } from './status-rows';

const BYTE = measure(8);
const CELSIUS = float(FLOAT16, '°C', INVALID_FLOAT16);
const KELVIN = float(FLOAT16, 'K', INVALID_FLOAT16);
const DEGREES = float(float32Layout(9), '°', 0x7fc00000);
const ROOM_MODES = ['comfort', 'standby', 'night', 'frost'];

const each = (names: readonly string[], codec: FieldCodec): Field[] => names.map((name) => [name, codec]);
const fiftieths = (unit: string): FieldCodec => measure(16, { signed: true, unit, step: 0.02, decimals: 2 });

function nextMode(name: string, modes: Readonly<Record<number, string>>): FieldsSubtype {
  const parts: Field[] = [
    ['delay', measure(16, { unit: 'min' })],
    ['mode', words(8, modes)],
  ];
  return [`next ${name}`, `delay=30min mode=${modes[1] ?? ''}`, parts];
}

/** What a meter's count is in: runs of codes, each ten times the one before. */
function meterUnits(): Record<number, string> {
  // prettier-ignore
  const runs: [firstCode: number, unit: string, firstPower: number, length: number][] = [
    [0, 'wh', -3, 8], [8, 'kj', -3, 8], [16, 'l', -3, 8], [24, 'kg', -3, 8], [40, 'w', -3, 8], [48, 'kj/h', -3, 8],
    [56, 'l/h', -3, 8], [64, 'l/min', -4, 8], [72, 'ml/s', -3, 8], [80, 'kg/h', -3, 8], [110, 'hca', 0, 1],
    [128, 'megawh', -1, 2], [136, 'gj', -1, 2], [168, 'megaw', -1, 2], [176, 'gj/h', -1, 2],
  ];
  const units: Record<number, string> = {};
  for (const [code, unit, power, length] of runs)
    for (let step = 0; step < length; step++) units[code + step] = `${Number(`1e${power + step}`)}${unit}`;
  return units;
}

/** The families that hold several numbers or words. */
// prettier-ignore
export const RECORD_FAMILIES: Readonly<Record<number, Family>> = {
  15: fieldsFamily({
    0: ['access data', 'code=123456 accepted index=0', [
      ['code', accessCode()], 'error accepted right-to-left encrypted', ['index', optional(measure(4))],
    ]],
  }),
  25: fieldsFamily({ 1000: ['repetitions', 'busy=3 nak=3', each(['busy', 'nak'], measure(4))] }),
  206: fieldsFamily({
    100: nextMode('heating mode', ['undefined', ...ROOM_MODES]),
    102: nextMode('hot water mode', { ...HOT_WATER_MODES, 0: 'undefined' }),
    104: nextMode('occupancy mode', ['occupied', 'standby', 'not-occupied']),
    105: nextMode('building mode', BUILDING_MODES),
  }),
  213: fieldsFamily({
    100: ['4 room setpoints', 'comfort=21°C standby=19°C night=17°C frost=7°C', each(ROOM_MODES, fiftieths('°C'))],
    101: ['4 hot water setpoints', 'legionella=65°C normal=55°C reduced=40°C frost=7°C', each(['legionella', 'normal', 'reduced', 'frost'], fiftieths('°C'))],
    102: ['4 setpoint shifts', 'comfort=0.5K standby=0K night=-1K frost=0K', each(ROOM_MODES, fiftieths('K'))],
  }),
  217: fieldsFamily({ 1: ['version', 'magic=0 version=2 revision=1', [['magic', measure(5)], ['version', measure(5)], ['revision', measure(6)]]] }),
  219: fieldsFamily({
    1: ['alarm information', 'log=1 priority=high area=lighting class=hardware alarm', [
      ['log', BYTE], ['priority', words(8, ['high', 'medium', 'low', 'none'])], ['area', words(8, APPLICATION_AREAS)],
      ['class', words(8, ERROR_CLASSES)], 4, 'has-code has-text has-time needs-acknowledging', 5, 'locked unacknowledged alarm',
    ]],
  }),
  222: fieldsFamily({
    100: ['3 room setpoints', 'comfort=21°C standby=19°C night=17°C', each(ROOM_MODES.slice(0, 3), CELSIUS)],
    101: ['3 setpoint shifts', 'comfort=0.5K night=-1K', each(ROOM_MODES.slice(0, 3), KELVIN)],
  }),
  225: fieldsFamily({
    1: ['scaling speed', 'time=1.5s value=80%', [['time', measure(16, { unit: 's', step: 0.1, decimals: 1 })], ['value', PERCENT]]],
    2: ['scaling step time', 'time=50ms value=80%', [['time', measure(16, { unit: 'ms' })], ['value', PERCENT]]],
  }),
  229: fieldsFamily({
    1: ['meter reading', 'count=1500 unit=10wh', [['count', measure(32, { signed: true })], ['unit', words(8, meterUnits())], 3, GENERAL_STATUS]],
  }),
  230: fieldsFamily({
    1000: ['M-Bus address', 'manufacturer=4660 id=305419896 version=1 medium=water', [
      ['manufacturer', measure(16)], ['id', measure(32)], ['version', BYTE],
      ['medium', words(8, { ...METER_TYPES, 9: 'compressed-air', 10: 'cooling-inlet', 11: 'cooling-outlet', 14: 'bus', 15: 'unknown', 55: 'radio' })],
    ]],
  }),
  235: fieldsFamily({
    1: ['active energy with tariff', 'energy=1500Wh tariff=2', [['energy', measure(32, { signed: true, unit: 'Wh' }), 0b10], ['tariff', BYTE, 0b01], 8], true],
  }),
  236: fieldsFamily({ 1: ['priority control', 'priority=2 mode=1', ['deactivate', ['priority', measure(3)], ['mode', measure(4)]]] }),
  240: fieldsFamily({ 800: ['blind position', 'position=80% slats=40%', [['position', PERCENT, 0b01], ['slats', PERCENT, 0b10], 8]] }),
  255: fieldsFamily({ 1: ['location', 'longitude=4.35° latitude=50.85°', each(['longitude', 'latitude'], DEGREES)] }),
  275: fieldsFamily({
    100: ['4 room setpoints', 'comfort=21°C standby=19°C night=17°C frost=7°C', each(ROOM_MODES, CELSIUS)],
    101: ['4 setpoint shifts', 'comfort=0.5K night=-1K', each(ROOM_MODES, KELVIN)],
  }),
};

/** Six digits of four bits each. Readers that send more than 9 in a digit keep their code too. */
function accessCode(): FieldCodec {
  return {
    bits: 24,
    allowed: 'up to six digits',
    format: (bits) => bits.toString(16).padStart(6, '0'),
    parse: (text) => (/^[\da-f]{1,6}$/.test(text) ? parseInt(text, 16) : undefined),
  };
}

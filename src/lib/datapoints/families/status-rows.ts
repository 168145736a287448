import type { Family } from '../family';
import { measure, optional, PERCENT, words } from '../field-codecs';
import { type Field, fieldsFamily } from '../fields-type';

export const GENERAL_STATUS = 'unacknowledged alarm overridden fault out-of-service';
const COOL_OR_HEAT: Field = ['mode', optional(words(1, ['cool', 'heat']))];
const ON_OFF = words(1, ['off', 'on']);

/** Channel 1 is the lowest bit, as the standard has it. ETS's catalogue lists them the other way round. */
const channels = (count: number): string =>
  Array.from({ length: count }, (_, index) => `channel${count - index}`).join(' ');
const outputs = Array.from({ length: 16 }, (_, index): Field => [`output${16 - index}`, ON_OFF, 2 ** (31 - index)]);

/** The families that are mostly flags. */
// prettier-ignore
export const STATUS_FAMILIES: Readonly<Record<number, Family>> = {
  21: fieldsFamily({
    1: ['general status', 'alarm fault', [3, GENERAL_STATUS]],
    2: ['device control', 'stopped', [5, 'verify own-address stopped']],
    100: ['forcing signal', 'protection force', ['room-maximum room-comfort legionella hot-water overrun oversupply protection force']],
    101: ['cooling forcing signal', 'force', [7, 'force']],
    102: ['heating controller status', 'summer eco', ['summer stop-optimised start-optimised morning-boost return-limit flow-limit eco fault']],
    103: ['solar hot water status', 'loading', [5, 'sufficient loading fault']],
    104: ['fuels', 'gas oil', [5, 'solid gas oil']],
    105: ['cooling controller status', 'fault', [7, 'fault']],
    106: ['ventilation controller status', 'heat fan', [4, 'cool heat fan fault']],
    107: ['setpoint manager status', 'presence window', [3, 'user-mode comfort-prolonged comfort-button presence window']],
    601: ['light actuator errors', 'lamp-failure', [1, 'overheat lamp-failure defective-load underload overcurrent undervoltage load-detection']],
    1000: ['RF modes', 'asynchronous', [5, 'bibat-slave bibat-master asynchronous']],
    1001: ['RF filters', 'domain', [5, 'domain serial domain-and-serial']],
    1010: ['8 channels', 'channel8 channel1', [channels(8)]],
  }),
  22: fieldsFamily({
    100: ['hot water controller status', 'loading', [8, 'shifted solar-support solar-only other-source push legionella loading fault']],
    101: ['room controller status', 'frost-alarm mode=heat', [
      1, 'overheat-alarm frost-alarm dew-point cooling-disabled precool eco-cooling', COOL_OR_HEAT,
      'heating-disabled stop-optimised start-optimised morning-boost return-limit flow-limit eco-heating fault',
    ]],
    102: ['valve actuator status', 'forced open', [7, 'calibrating locked forced manual service valve-kick overload short-circuit open']],
    103: ['room thermostat status', 'heating-enabled mode=heat', [
      7, 'cooling-enabled heating-enabled second-stage inactive overheat-alarm frost-alarm dew-point', COOL_OR_HEAT, 'fault',
    ]],
    1000: ['media', 'ip tp1', [10, 'ip rf', 1, 'pl110 tp1', 1]],
    1010: ['16 channels', 'channel16 channel1', [channels(16)]],
  }),
  26: fieldsFamily({ 1: ['scene information', 'inactive scene=5', [1, 'inactive', ['scene', measure(6, { first: 1 })]]] }),
  27: fieldsFamily({ 1: ['state of 16 outputs', 'output2=off output1=on', [16, ...outputs]] }),
  30: fieldsFamily({ 1010: ['24 channels', 'channel24 channel1', [channels(24)]] }),
  241: fieldsFamily({
    800: ['blind actuator status', 'position=80% slats=40% arrived', [
      ['position', PERCENT, 0x4000], ['slats', PERCENT, 0x8000], 5,
      'failure overridden locked forced weather-alarm slats-limited position-limited arrived lower-preset bottom top',
    ]],
  }),
};

type Words = Readonly<Record<number, string>>;

/** Words for the codes from `first` up. */
function from(first: number, list: string): Words {
  return Object.fromEntries(list.split(' ').map((word, index) => [first + index, word]));
}

const from0 = (list: string): Words => from(0, list);
const from1 = (list: string): Words => from(1, list);

export const BUILDING_MODES = from0('in-use not-in-use protection');
export const HOT_WATER_MODES = from0('auto legionella normal reduced frost');
export const APPLICATION_AREAS: Words = {
  ...from0('none system'),
  ...from(10, 'hvac water-heating electric-heating terminal-units ventilation'),
  20: 'lighting',
  30: 'security',
  40: 'load-management',
  50: 'blinds',
};
export const ERROR_CLASSES = from0(
  'none device communication configuration hardware software storage-full memory-full empty-allocation checksum ' +
    'watchdog opcode protection table-length load-command unsorted-table connection-number object-number object-type',
);
export const METER_TYPES: Words = {
  ...from0('other oil electricity gas heat steam warm-water water heat-cost'),
  ...from(10, 'cooling-outlet cooling-inlet heat-inlet heat-and-cool'),
  ...from(32, 'breaker valve'),
  ...from(40, 'waste-water garbage'),
  255: 'void',
};
const LAMP_LOADS = from(5, 'cfl-leading cfl-trailing led-leading led-trailing');

/** The subtypes of family 20 whose value is the code. People see its word beside it, and may write either. */
// prettier-ignore
export const CODES: Readonly<Record<number, readonly [name: string, words: Words]>> = {
  1: ['system clock mode', from0('autonomous slave master')],
  2: ['building mode', BUILDING_MODES],
  4: ['priority', from0('high medium low void')],
  5: ['light application mode', from0('normal presence-simulation night-round')],
  6: ['application area', APPLICATION_AREAS],
  7: ['alarm class', from1('simple basic extended')],
  8: ['power supply mode', from0('disabled enabled auto')],
  11: ['system error class', ERROR_CLASSES],
  12: ['HVAC error class', from0('none sensor process actuator other')],
  13: ['time delay', from0('none 1s 2s 3s 5s 10s 15s 20s 30s 45s 1min 75s 90s 2min 150s 3min 5min 15min 20min 30min 1h 2h 3h 5h 12h 24h')],
  14: ['wind force', from0('calm light-air light-breeze gentle-breeze moderate-breeze fresh-breeze strong-breeze near-gale gale strong-gale storm violent-storm hurricane')],
  17: ['sensor mode', from0('inactive digital digital-inverted analogue temperature')],
  20: ['actuator connection', from1('sensor controller')],
  21: ['cloud cover', { ...from0('cloudless sunny sunshiny lightly-cloudy scattered cloudy'), 8: 'overcast', 9: 'obstructed' }],
  22: ['power return mode', from0('never always if-changed')],
  100: ['fuel', from0('auto oil gas solid')],
  101: ['burner', from1('one-stage two-stages modulating')],
  103: ['hot water mode', HOT_WATER_MODES],
  104: ['load priority', from0('none shift absolute')],
  106: ['HVAC emergency mode', from0('normal pressurise depressurise purge shutdown fire')],
  107: ['changeover mode', from0('auto cool heat')],
  108: ['valve mode', from1('heat-a heat-b cool-a cool-b changeover')],
  109: ['damper mode', from1('fresh-air supply-air discharge-air extract-air')],
  110: ['heater mode', from1('a-on-off a-proportional b-proportional')],
  111: ['fan mode', from0('off permanent intervals')],
  112: ['master or slave', from0('autonomous master slave')],
  113: ['room setpoint status', from0('normal alternative protection')],
  114: ['meter type', METER_TYPES],
  115: ['humidity mode', from0('inactive humidify dehumidify')],
  116: ['enabled stages', from0('none a b both')],
  120: ['air damper type', from1('damper vav')],
  121: ['backup mode', from0('backup-value keep')],
  122: ['start synchronisation', from0('unchanged close open')],
  600: ['light on lock', from0('off on unchanged parameter memory updated before-lock')],
  601: ['light on bus power', from0('off on unchanged parameter last')],
  602: ['DALI fade time', from0('none 0.7s 1s 1.4s 2s 2.8s 4s 5.7s 8s 11.3s 16s 22.6s 32s 45.3s 64s 90.5s')],
  603: ['blink mode', from0('disabled unacknowledged acknowledged')],
  604: ['light control mode', from0('automatic manual')],
  605: ['switch button model', from1('one-button two-buttons')],
  606: ['button action', from0('inactive off on toggle')],
  607: ['dimming button model', from1('toggle up down two-buttons')],
  608: ['switch-on mode', from0('last parameter last-set')],
  609: ['load type', { ...from0('auto leading trailing switch-only auto-once'), ...LAMP_LOADS }],
  610: ['detected load type', { ...from0('undefined leading trailing error pending'), ...LAMP_LOADS }],
  611: ['converter test', from1('function duration partial stop reset-function reset-duration')],
  801: ['blind on exception', from0('up down unchanged parameter stop')],
  802: ['blind on lock', from0('up down unchanged parameter stop updated before-lock')],
  803: ['blind button model', from1('toggle up down two-buttons')],
  804: ['blind control mode', from0('automatic manual')],
  1000: ['communication mode', { ...from0('link monitor raw'), 6: 'transport', 255: 'none' }],
  1001: ['additional information', from1('domain rf monitor-flags timestamp delay extended-timestamp bibat')],
  1002: ['RF mode', from0('asynchronous bibat-master bibat-slave')],
  1003: ['RF filter', from0('none domain serial domain-and-serial')],
};

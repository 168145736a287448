import { anyOf, has, wordsOf } from '../../base/words';
import type { ByRole } from '../../config/function-roles';
import type { FunctionConfig } from '../../config/model';
import type { GroupAddress } from '../../datapoints/address';
import { textWithUnit } from '../../datapoints/values';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { familyOf } from '../../datapoints/registry';
import type { Attributes, Button, Lookup } from './model';

/** What the page needs to know of an object to choose its control. */
export interface ObjectFacts {
  readonly id: string;
  readonly caption: string;
  readonly room?: string;
  readonly type: DatapointType;
  /** Whether writing it has an effect beyond the engine's own copy of a sensor's value. */
  readonly isWritable: boolean;
  readonly isOnBus: boolean;
  readonly isStateless: boolean;
  readonly hasHistory: boolean;
  readonly address?: GroupAddress;
  readonly readAddress?: GroupAddress;
}

export interface FunctionFacts extends Pick<FunctionConfig, 'type' | 'name' | 'room'> {
  readonly objects: ByRole<ObjectFacts>;
}

export interface Control {
  readonly type: string;
  readonly icon: string;
  readonly attributes?: Attributes;
  readonly buttons?: readonly Button[];
}

/** Words in an id or caption, in English, German and French, and the icon that they suggest. The first match wins. */
const ICONS_BY_WORD: readonly (readonly [RegExp, string])[] = [
  [/motion|presence|pr[äé]sen[zc]|bewegung|mouvement/i, 'motion-sensor'],
  [/light|lamp|licht|leuchte|lumi[eè]re|[eé]clairage|dimm|spot/i, 'lightbulb'],
  [/shutter|blind|roll+[aoä]|jalousie|volet/i, 'window-shutter'],
  [/window|fenster|fen[eê]tre/i, 'window-closed-variant'],
  [/bell|klingel|sonnette/i, 'bell'],
  [/(?<!out|in)door|t[üu]e?r\b|porte/i, 'door-closed'],
  [/heat|heiz|chauff|valve|radiator/i, 'radiator'],
  [/\bfan|l[üu]e?ft(er|ung)|ventilat|vmc/i, 'fan'],
  [/socket|outlet|plug|steckdose|prise/i, 'power-socket-de'],
  [/wind(?!ow)|storm|sturm/i, 'weather-windy'],
  [/alarm|smoke|rauch/i, 'alarm-light'],
  [/scene|szene|sc[eè]ne/i, 'palette'],
  [/away|absen|abwesend|holiday|urlaub|vacances/i, 'bag-suitcase'],
  [/night|nacht|nuit/i, 'weather-night'],
  [/rain|regen|pluie/i, 'weather-rainy'],
  [/water|wasser|pump|irrigat|sprinkl|arrosage/i, 'water'],
];

const ICONS_BY_UNIT = new Map(
  Object.entries({
    '°C': 'thermometer',
    '°F': 'thermometer',
    K: 'thermometer',
    lx: 'brightness-6',
    lux: 'brightness-6',
    'm/s': 'weather-windy',
    'km/h': 'weather-windy',
    ppm: 'molecule-co2',
    W: 'flash',
    kW: 'flash',
    Wh: 'meter-electric',
    kWh: 'meter-electric',
  }),
);

const ICONS_BY_KIND = {
  boolean: 'power',
  number: 'gauge',
  choice: 'tune',
  text: 'text',
  time: 'clock-outline',
  date: 'calendar',
  colour: 'palette',
  compound: 'text',
};

/** Types that report something, rather than command it. */
const SENSOR_BITS = ['1.005', '1.011', '1.018', '1.019'];
const SETTING = /set.?point|target|desired|soll|consigne|gewenst|shift|verschiebung|d[eé]calage/i;
/** Whole words, since "vegetation" holds an "etat" and a dehumidifier is a switch. */
const STATUS = anyOf('status(es)? state feedback', '\\w*status \\w*rue?ckmeld\\w*', 'etats?', 'terugmelding');
const HUMIDITY = anyOf('humid(ity)?', '\\w*feucht(e|igkeit)', 'humidite', '\\w*vochtigheid');
/** The colour temperatures that lamps have. */
const WHITES = { min: '1800', max: '7000', step: '50' };
const MOST_BUTTONS = 5;

/** The control that fits an object's type. */
export function controlFor(object: ObjectFacts): Control {
  const { type } = object;
  const words = `${object.id} ${object.caption}`;
  const icon =
    (type.id === '9.007' ? 'water-percent' : ICONS_BY_UNIT.get(type.unit ?? '')) ??
    (['time', 'date', 'colour'].includes(type.kind)
      ? undefined
      : ICONS_BY_WORD.find(([pattern]) => pattern.test(words))?.[1]) ??
    ICONS_BY_KIND[type.kind];
  const input = isReading(object) ? undefined : inputFor(object, SETTING.test(words));
  return { icon, ...(input ?? readingFor(object)) };
}

function isReading({ id, type, isWritable, isOnBus }: ObjectFacts): boolean {
  if (!isWritable || SENSOR_BITS.includes(type.id)) return true;
  const words = wordsOf(id);
  if (type.kind === 'boolean') return isOnBus && has(words, STATUS);
  return has(words, STATUS) || (has(words, HUMIDITY) && !SETTING.test(id));
}

export function readingFor({ type, hasHistory }: ObjectFacts): Omit<Control, 'icon'> {
  const isNumber = type.kind === 'number';
  return {
    type: hasHistory && isNumber ? 'diagram_info' : 'info',
    attributes: { format: isNumber ? formatOf(type) : undefined, mapping: type.choices && type.id },
  };
}

/** Only the type limits it: a setpoint may be a shift, a freezer's or a sauna's. */
export function stepperFor(type: DatapointType): Omit<Control, 'icon'> {
  const step = type.range?.integer ? 1 : 0.5;
  const limits = { min: type.range?.min.toString(), max: type.range?.max.toString() };
  const steps = { upvalue: String(step), downvalue: String(-step) };
  const attributes = { change: 'absolute', infoposition: 'middle', ...steps, ...limits, format: formatOf(type) };
  return { type: 'infotrigger', attributes };
}

/** For a byte, or a colour temperature. */
export function sliderFor(type: DatapointType): Omit<Control, 'icon'> {
  const scale = familyOf(type) === 7 ? WHITES : { min: '0', max: String(type.range?.max), step: '1' };
  return { type: 'slide', attributes: { ...scale, format: formatOf(type) } };
}

export function inputFor(object: ObjectFacts, isSetting: boolean): Omit<Control, 'icon'> | undefined {
  const { type } = object;
  const { id, kind, range, choices = [] } = type;
  const buttons = (...list: Button[]): Omit<Control, 'icon'> => ({
    type: 'multitrigger',
    buttons: list,
    attributes: {
      showstatus: String(!object.isStateless && familyOf(type) !== 3 && kind !== 'boolean'),
      elementsPerLine: String(list.length),
    },
  });
  const word = (value: string): Button => ({ label: [capitalised(value)], value });
  const sign = (icon: string, value = ''): Button => ({
    label: [{ icon: `mdi:${icon}` }],
    value,
    title: capitalised(value),
  });
  if (id === '1.008') return buttons(sign('chevron-up', 'up'), sign('chevron-down', 'down'));
  if (id === '1.007') return buttons(sign('minus', 'decrease'), sign('plus', 'increase'));
  if (['1.015', '1.016', '1.017'].includes(id)) return { type: 'trigger', attributes: { value: '1', mapping: id } };
  if (kind === 'boolean')
    return object.isStateless
      ? buttons(...choices.map(word))
      : { type: 'switch', attributes: { mapping: id, assume: 'off' } };
  if (id === '3.008')
    return buttons(sign('chevron-up', choices[1]), sign('stop', 'stop'), sign('chevron-down', choices[2]));
  if (familyOf(type) === 3) return buttons(sign('minus', choices[1]), sign('stop', 'stop'), sign('plus', choices[2]));
  if (kind === 'choice' && choices.length <= MOST_BUTTONS) return buttons(...choices.map(word));
  if (kind === 'choice') return { type: 'input', attributes: { type: 'select', mapping: id } };
  if (kind === 'colour')
    return { type: 'colorchooser', attributes: { channels: familyOf(type) === 251 ? 'rgbw' : 'rgb' } };
  if (kind !== 'number') return { type: 'input', attributes: { type: kind === 'compound' ? 'text' : kind } };
  if (['5.001', '5.003', '5.004', '7.600'].includes(id)) return sliderFor(type);
  const isTemperature =
    ['°C', '°F', 'K'].includes(type.unit ?? '') || (familyOf(type) === 9 && type.unit === undefined);
  if (isSetting && isTemperature) return stepperFor(type);
  // A quantity on the bus is nearly always a measurement.
  const isMeasured = object.isOnBus && (type.unit !== undefined || [9, 12, 13, 14, 29].includes(familyOf(type)));
  if (isMeasured && !isSetting && id !== '5.010') return undefined;
  return {
    type: 'input',
    attributes: { type: 'number', min: range?.min.toString(), max: range?.max.toString(), post: type.unit },
  };
}

export function formatOf({ id, unit }: DatapointType): string | undefined {
  if (unit === undefined) return undefined;
  const number = unit === '°C' ? '%.1f' : unit === '%' || id === '5.003' || id === '9.004' ? '%.0f' : '%s';
  return textWithUnit({ unit: unit.replace('%', '%%') }, number);
}

/** Shows a type's words for its values. */
export function mappingFor({ kind, choices = [] }: DatapointType): Lookup {
  return {
    entries: choices.map((choice, index) => ({
      value: kind === 'boolean' ? String(index) : choice,
      content: [capitalised(choice)],
    })),
  };
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

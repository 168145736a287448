import type { Family } from '../family';
import { type FieldCodec, measure, optional, PERCENT, words } from '../field-codecs';
import { fieldsFamily, type FieldsSubtype, type Part } from '../fields-type';

const FADE = measure(16, { unit: 's', step: 0.1, decimals: 1 });
const AXIS = measure(16, { step: 1 / 65535, decimals: 5 });
const XY_COLOUR: readonly Part[] = [['x', AXIS, 0b10], ['y', AXIS, 0b10], ['brightness', PERCENT, 0b01], 8];
const PENDING = optional(words(2, ['unknown', 'no', 'pending']));
const RESULT = optional(words(4, ['unknown', 'passed', 'passed-late', 'failed', 'failed-late', 'stopped']));
const STARTED = optional(words(2, ['unknown', 'automatically', 'by-gateway']));

/** As 3.007, but a stop keeps its direction bit: `up:0`. */
const STEP: FieldCodec = {
  bits: 4,
  allowed: 'up, down, stop, or up:3 with a step code to 7',
  absent: 0,
  format(bits) {
    const [word, code] = [bits & 8 ? 'up' : 'down', bits & 7];
    return bits === 0 ? 'stop' : code === 1 ? word : `${word}:${code}`;
  },
  parse(text) {
    if (text === 'stop') return 0;
    const [, word, code = '1'] = /^(up|down)(?::([0-7]))?$/.exec(text) ?? [];
    return word === undefined ? undefined : (word === 'up' ? 8 : 0) | Number(code);
  },
};

/** A byte for each step, and one that says which of them are given. */
function steps(...names: string[]): Part[] {
  return [...names.flatMap((name, index): Part[] => [4, [name, STEP, 1 << (names.length - 1 - index)]]), 8];
}

/** Each of these families has the one subtype 600. */
const lighting = (...row: FieldsSubtype): Family => fieldsFamily({ 600: row });

// prettier-ignore
export const LIGHTING_FAMILIES: Readonly<Record<number, Family>> = {
  207: lighting('light actuator status', 'value=80% dimming valid', [
    ['value', optional(PERCENT)], 'failure overridden dimming staircase night forced locked valid',
  ]),
  237: lighting('DALI gear diagnostics', 'lamp-failure address=5', [
    5, 'converter-failure ballast-failure lamp-failure read group', ['address', measure(6)],
  ]),
  238: lighting('DALI diagnostics', 'lamp-failure address=5', ['ballast-failure lamp-failure', ['address', measure(6)]]),
  242: lighting('xyY colour', 'x=0.2 y=0.4 brightness=80%', XY_COLOUR),
  243: lighting('xyY colour transition', 'fade=1.5s x=0.2 y=0.4 brightness=80%', [['fade', optional(FADE)], ...XY_COLOUR]),
  244: lighting('DALI converter status', 'mode=normal function-test=no duration-test=no partial-test=no failure=no', [
    ['mode', words(4, ['unknown', 'normal', 'inhibit', 'wired-inhibit', 'rest', 'emergency', 'extended-emergency', 'function-test', 'duration-test', 'partial-test'])],
    2, 'wired-switch wired-inhibit', ['function-test', PENDING], ['duration-test', PENDING], ['partial-test', PENDING],
    ['failure', optional(words(2, ['unknown', 'no', 'yes']))],
  ]),
  245: lighting(
    'DALI converter test result',
    'function=passed duration=passed partial=unknown function-start=by-gateway duration-start=automatically partial-start=unknown discharge=180min charge=254',
    [
      ['function', RESULT], ['duration', RESULT], ['partial', RESULT], 4,
      ['function-start', STARTED], ['duration-start', STARTED], ['partial-start', STARTED], 2,
      ['discharge', optional(measure(16, { unit: 'min' }))], ['charge', optional(measure(8))],
    ],
  ),
  246: lighting('battery information', 'full charge=254', [5, 'full duration-failure failure', ['charge', measure(8)]]),
  249: lighting('colour temperature transition', 'fade=1.5s temperature=2700K brightness=80%', [
    ['fade', FADE, 0b100], ['temperature', measure(16, { unit: 'K' }), 0b010], ['brightness', PERCENT, 0b001], 8,
  ]),
  250: lighting('colour temperature dimming', 'temperature=up:3 brightness=down', steps('temperature', 'brightness')),
  252: lighting('RGBW dimming', 'red=up green=down:3 blue=stop white=up', steps('red', 'green', 'blue', 'white')),
  253: lighting('xyY dimming', 'saturation=up colour=down:3 brightness=stop', steps('saturation', 'colour', 'brightness')),
  254: lighting('RGB dimming', 'red=up green=down:3 blue=stop', [4, ['red', STEP], 4, ['green', STEP], 4, ['blue', STEP]]),
};

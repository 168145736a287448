import { defineFamily, type Family } from '../family';
import { type Field, type FieldCodec, fieldsType, measure } from '../fields-type';

const FADE = measure({ bytes: 2, unit: 's', step: 0.1, decimals: 1 });
const AXIS = measure({ bytes: 2, step: 1 / 65535, decimals: 5 });
const KELVIN = measure({ bytes: 2, unit: 'K' });
const PERCENT = measure({ bytes: 1, unit: '%', step: 100 / 255, decimals: 1 });

/** As 3.007, but a stop keeps its direction bit: `up:0`. */
const STEP: FieldCodec = {
  bytes: 1,
  bits: 4,
  allowed: 'up, down, stop, or up:3 with a step code to 7',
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

/** Each of these families has the one subtype 600. */
function lighting(name: string, example: string, fields: readonly Field[]): Family {
  return defineFamily(fieldsType, { usual: 600, subtypes: { 600: { name, example, fields } } });
}

const XY_COLOUR: readonly Field[] = [
  ['x', AXIS, 0b10],
  ['y', AXIS, 0b10],
  ['brightness', PERCENT, 0b01],
];

export const xyColour = lighting('xyY colour', 'x=0.2 y=0.4 brightness=80%', XY_COLOUR);

export const xyTransition = lighting('xyY colour transition', 'fade=1.5s x=0.2 y=0.4 brightness=80%', [
  ['fade', FADE],
  ...XY_COLOUR,
]);

export const whiteTransition = lighting('colour temperature transition', 'fade=1.5s temperature=2700K brightness=80%', [
  ['fade', FADE, 0b100],
  ['temperature', KELVIN, 0b010],
  ['brightness', PERCENT, 0b001],
]);

export const whiteSteps = lighting('colour temperature dimming', 'temperature=up:3 brightness=down', [
  ['temperature', STEP, 0b10],
  ['brightness', STEP, 0b01],
]);

export const rgbwSteps = lighting('RGBW dimming', 'red=up green=down:3 blue=stop white=up', [
  ['red', STEP, 0b1000],
  ['green', STEP, 0b0100],
  ['blue', STEP, 0b0010],
  ['white', STEP, 0b0001],
]);

export const xySteps = lighting('xyY dimming', 'saturation=up colour=down:3 brightness=stop', [
  ['saturation', STEP, 0b100],
  ['colour', STEP, 0b010],
  ['brightness', STEP, 0b001],
]);

export const rgbSteps = lighting('RGB dimming', 'red=up green=down:3 blue=stop', [
  ['red', STEP],
  ['green', STEP],
  ['blue', STEP],
]);

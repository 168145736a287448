import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { TimeZone } from '../../src/lib/time/time-zone';
import { loadConfigText } from '../../src/lib/check/config-file';
import { parseInputs } from '../../src/lib/simulation/inputs';
import { OBJECTS, xmlOf } from './houses';

const zone = TimeZone.named('Europe/Paris');
const span = { zone, from: zone.parse('2027-03-09T12:00'), until: zone.parse('2027-03-11T12:00') };
const objects = `${OBJECTS}<object id="Salle de bain"/><object id="a=b"/><object id="1 lamp"/><object id="clock" type="10.001"/>`;
const { config } = loadConfigText(xmlOf('', { objects }));

function read(...texts: string[]) {
  return parseInputs(texts, span, [config])
    .get(config)!
    .map(
      ({ instant, id, datum }) =>
        `${zone.iso(instant).slice(8, 19)} ${id}|${config.objects.get(id)!.type.format(datum)}`,
    );
}

test.each([
  ['2027-03-10T06:30 lamp=on', '10T06:30:00 lamp|on'],
  ['2027-3-10 6:30:15 lamp=Yes', '10T06:30:15 lamp|on'],
  ['2027-03-10T06:30Z lamp=on', '10T07:30:00 lamp|on'],
  ['2027-03-10 06:30 +02:00 lamp=on', '10T05:30:00 lamp|on'],
  ['2027-03-10 1 lamp=on', '10T00:00:00 1 lamp|on'],
  ['12:00 lamp=on', '09T12:00:00 lamp|on'],
  ['11:59 lamp = on', '10T11:59:00 lamp|on'],
  ['+1h30m temperature=-3,5 °C', '09T13:30:00 temperature|-3.5'],
  ['+2d Salle de bain=ON', '11T12:00:00 Salle de bain|on'],
  ['+0 a=b=on', '09T12:00:00 a=b|on'],
  ['+0 note=x=1 y', '09T12:00:00 note|x=1 y'],
  ['+0 note=', '09T12:00:00 note|'],
  ['18:05 clock=now', '09T18:05:00 clock|18:05:00'],
])('reads %s', (text, expected) => {
  expect(read(text)).toEqual([expected]);
});

test('sorts by time, and keeps the order within an instant', () => {
  expect(read('+2 note=c', '+1 note=a', '+1 note=b').map((line) => line.at(-1))).toEqual(['a', 'b', 'c']);
});

test('takes a sender', () => {
  expect(parseInputs(['+0 lamp@1.1.37=on'], span, [config]).get(config)).toMatchObject([
    { id: 'lamp', source: 0x1125 },
  ]);
});

test.each([
  ['lamp=on', 'needs a time'],
  ['12:00 lamp', 'needs a time'],
  ['25:00 lamp=on', 'not a time'],
  ['2027-02-30 lamp=on', 'not a date'],
  ['12:00 lamb=on', 'Did you mean lamp?'],
  ['12:00 lamp=dim', '"dim"'],
  ['2027-03-09T11:59 lamp=on', 'before the start'],
  ['+49h lamp=on', 'after the end'],
])('refuses %s', (text, problem) => {
  expect(() => read(text)).toThrow(problem);
});

test('never crashes', () => {
  const pieces = ['2027-03-10', 'T', ' ', '06:30', '+', '1h', 'lamp', 'note', '=', '@', '1.1.1', 'on', 'Z', '\n', '9'];
  const texts = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
  fc.assert(
    fc.property(texts, (text) => {
      try {
        expect(read(text)).toHaveLength(1);
      } catch (error) {
        expect(error).toBeInstanceOf(KnxError);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Calendar } from '../../src/lib/engine/schedule/calendar';
import { sectorCrossings } from '../../src/lib/engine/schedule/sun-sector';
import { reportRule } from '../../src/lib/engine/reports';
import { TimeZone } from '../../src/lib/time/time-zone';
import { configOf, memoryDisk, virtualHouse } from '../support/virtual-house';

const sections = (condition: string, location = 'lat="48.85" lon="2.35"') => `
  <services><location ${location}/></services><objects><object id="out" init="off"/></objects>
  <rules><rule id="r">${condition}<actionlist><action type="set-value" id="out" value="on"/></actionlist>
    <actionlist type="on-false"><action type="set-value" id="out" value="off"/></actionlist></rule></rules>`;
const sun = (limits: string) => `<condition type="sun" ${limits} trigger="true"/>`;
const NIGHT = '<condition type="timer" trigger="true"><at type="dusk"/><until type="dawn"/></condition>';

test('dusk and dawn are where the sun is 6° below the horizon', () => {
  const house = virtualHouse(sections(NIGHT));
  const elevations: number[] = [];
  house.engine.onChange(({ time }) => elevations.push(house.engine.calendar.sunPosition(time).elevation));
  house.advance('1d');
  expect(house.timeline).toEqual([
    expect.stringMatching(/3-9 19:1\d:00 out=on/),
    expect.stringMatching(/3-10 06:4\d:00 out=off/),
  ]);
  // The position includes refraction, and the times are cut to their minute.
  for (const elevation of elevations) expect(Math.abs(elevation + 6)).toBeLessThan(0.8);
});

test('a light night has a sunset and no dusk, and a polar night has a dawn and no sunrise', () => {
  const at = (latitude: number) =>
    new Calendar(TimeZone.named('Europe/Oslo'), { exceptionDays: [], location: { latitude, longitude: 10 } });
  const [june, december] = [6, 12].map((month) => ({ year: 2027, month, day: 21 }));
  expect([at(63).sun('sunset', june), at(63).sun('dusk', june)]).toEqual([expect.any(Number), undefined]);
  expect([at(69).sun('dawn', december), at(69).sun('sunrise', december)]).toEqual([expect.any(Number), undefined]);
});

test('the sun passes south at noon, and leaves the sector when it sets', () => {
  const house = virtualHouse(sections(sun('azimuth-min="180" azimuth-max="300" elevation-min="0"')));
  house.advance('12h');
  expect(house.timeline).toEqual([
    expect.stringMatching(/13:0[12]:00 out=on/),
    expect.stringMatching(/18:4\d:00 out=off/),
  ]);
  expect(reportRule(house.engine, 'r').condition).toMatchObject({
    text: 'sun at azimuth 180° to 300°, elevation 0° to 90°',
    trigger: true,
    observed: expect.stringMatching(/^it was at azimuth 26\d\.\d°, elevation -0\.\d°$/),
  });
});

test('after a restart inside the sector, leaving it is still an edge', () => {
  const disk = memoryDisk();
  const xml = sections(sun('azimuth-min="180" azimuth-max="240"'));
  const first = virtualHouse(xml, { disk });
  first.advance('2h');
  first.stop();
  const house = virtualHouse(xml, { disk, at: '2027-03-09 14:01' });
  house.advance('6h');
  expect(house.timeline).toEqual([expect.stringMatching(/16:\d\d:00 out=off/)]);
});

test.each([
  ['elevation-min="-80"', true],
  ['elevation-min="80"', false],
])('%s never changes', (limits, value) => {
  const { engine } = virtualHouse(sections(sun(limits)));
  const { behaviour } = engine.rules.get('r').evaluator.root;
  expect([behaviour.test(), behaviour.nextRun?.()]).toEqual([value, undefined]);
});

test('the search finds the crossings that a look at every minute finds, anywhere on earth', () => {
  const angle = (min: number, max: number) => fc.noBias(fc.integer({ min, max }));
  const property = fc.property(
    angle(-89, 89),
    angle(0, 364),
    angle(0, 360),
    angle(0, 360),
    angle(-30, 60),
    (latitude, day, min, max, low) => {
      const calendar = new Calendar(TimeZone.named('UTC'), { exceptionDays: [], location: { latitude, longitude: 0 } });
      const isInside = (minute: number) => {
        const { azimuth, elevation } = calendar.sunPosition(minute);
        return elevation >= low && (min <= max ? azimuth >= min && azimuth <= max : azimuth >= min || azimuth <= max);
      };
      const start = Date.UTC(2027, 0, 1 + day);
      const minutes = Array.from({ length: 1440 }, (_, index) => start + (index + 1) * 60_000);
      const entry = minutes.find((minute) => isInside(minute) && !isInside(minute - 60_000));
      if (entry === undefined) return;
      const entries = sectorCrossings({ azimuth: { min, max }, elevation: { min: low, max: 90 } }, 'enters', calendar);
      expect([entries.next(start), entries.last(entry + 30_000)]).toEqual([entry, entry]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test.each([
  ['', 'needs a limit'],
  ['elevation-min="30" elevation-max="10"', 'is above'],
  ['azimuth-min="-20"', 'from 0 to 360'],
])('%j is refused', (limits, problem) => {
  expect(() => configOf(sections(sun(limits)))).toThrow(problem);
});

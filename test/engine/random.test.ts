import fc from 'fast-check';
import { expect, test } from 'vitest';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const sections = (condition: string, more = '') => `
  <objects><object id="go" flags="cwtus" init="off"/><object id="out" flags="cwtus" init="off"/></objects>
  <rules><rule id="r">${condition}<actionlist type="if-true"><action type="set-value" id="out" value="on" ${more}/></actionlist></rule></rules>`;
const timer = (inside: string, more = '') => `<condition type="timer" trigger="true" ${more}>${inside}</condition>`;
const ON_GO = '<condition type="object" id="go" trigger="true"/>';
const MINUTE = 60_000;

function firings(house: ReturnType<typeof virtualHouse>): number[] {
  const times: number[] = [];
  house.engine.onChange(({ object, time }) => void (object.id === 'out' && times.push(time)));
  return times;
}

function expectSpread(offsets: number[], count: number, range: number) {
  expect(offsets).toHaveLength(count);
  expect([...new Set(offsets.map((offset) => Math.floor((4 * offset) / range)))].sort()).toEqual([0, 1, 2, 3]);
}

test('a delay is longer by up to random', () => {
  const house = virtualHouse(sections(ON_GO, 'delay="1m" random="20m"'));
  const [times, start] = [firings(house), house.clock.now()];
  for (let count = 0; count < 200; count++) house.write('go', 'on');
  house.advance('1h');
  expectSpread(
    times.map((time) => time - start - MINUTE),
    200,
    20 * MINUTE,
  );
});

test.each([timer('<at min="30" random="20m"/>'), timer('<at min="30"/>', 'random="20m"')])(
  '%s fires once in each range',
  (condition) => {
    const house = virtualHouse(sections(condition));
    const [times, start] = [firings(house), house.clock.now()];
    house.advance('200h');
    expectSpread(
      times.map((time, index) => time - start - (30 + 60 * index) * MINUTE),
      200,
      20 * MINUTE,
    );
  },
);

test('each wait of <every> is longer by up to random', () => {
  const house = virtualHouse(sections(timer('<every random="20m">1h</every>')));
  const times = firings(house);
  house.advance('300h');
  expectSpread(
    times.slice(1, 201).map((time, index) => time - times[index] - 60 * MINUTE),
    200,
    20 * MINUTE,
  );
});

test('a range that is longer than the period loses no run', () => {
  const house = virtualHouse(sections(timer('<at day="10" month="3" year="2027" min="0" random="5h"/>')));
  const times = firings(house);
  house.advance('3d');
  expect(times).toHaveLength(24);
});

test('a restart inside the range neither repeats nor moves the run', () => {
  const xml = sections(timer('<at hour="12" min="10" random="40m"/>'));
  const undisturbed = virtualHouse(xml);
  undisturbed.advance('2h');
  const property = fc.property(fc.integer({ min: 1, max: 59 }), (minute) => {
    const disk = memoryDisk();
    const first = virtualHouse(xml, { disk });
    first.advance(`${minute}m`);
    first.stop();
    const second = virtualHouse(xml, { disk, at: `2027-03-09 12:${String(minute).padStart(2, '0')}` });
    second.advance('2h');
    expect([...first.timeline, ...second.timeline]).toEqual(undisturbed.timeline);
  });
  expect(undisturbed.timeline).toHaveLength(1);
  fc.assert(property, { seed: 1, numRuns: 40 });
});

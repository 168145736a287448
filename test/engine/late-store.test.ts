import { expect, test } from 'vitest';
import { toPromise } from '../../src/lib/engine/eventually';
import { formatDuration } from '../../src/lib/time/duration';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const onPulse = (actions: string, condition = '') =>
  `<rule id="r"><condition type="and"><condition type="object" id="Pulse" value="on" trigger="true"/>${condition}</condition>
    <actionlist type="if-true">${actions}</actionlist></rule>`;
const COUNT = onPulse('<action type="formula" id="Meter" x="Meter" c="1"/>');

function houseWithStoreDown(rules = COUNT, meter = '') {
  const disk = memoryDisk();
  disk.values.set('Meter', '52000').set('Armed', 'on');
  disk.isDown = true;
  const objects = `<object id="Pulse" flags="cwtus" init="off"/><object id="Armed" init="persist"/>
    <object id="Meter" type="12.xxx" init="persist" ${meter}/><object id="Copy" type="12.xxx"/>`;
  const sections = `<services><persistence type="file"/></services><objects>${objects}</objects><rules>${rules}</rules>`;
  const house = virtualHouse(sections, { disk });
  return {
    ...house,
    disk,
    meter: house.engine.objects.get('Meter'),
    pulse: () => house.write('Pulse', 'on'),
    storeComesUp() {
      disk.isDown = false;
      house.engine.restoreLate(['Meter', 'Armed']);
    },
  };
}

test.for(['', 'gad="1/1/1"'])('what needs a stored value waits for it, and no pulse is lost: %s', (meter) => {
  const house = houseWithStoreDown(COUNT, meter);
  for (let count = 0; count < 3; count++) {
    house.pulse();
    house.advance('8s');
  }
  expect([house.meter.quality, house.log]).toEqual(['unknown', [expect.stringContaining('waits up to 30s')]]);
  house.storeComesUp();
  expect([house.text('Meter'), house.disk.values.get('Meter')]).toEqual(['52003', '52003']);
});

test.for([
  ['a formula', COUNT],
  [
    'a detour',
    onPulse(
      '<action type="formula" id="Copy" x="Meter" c="1"/><action type="copy-value" from="Copy" to="Meter" delay="40s"/>',
    ),
  ],
  [
    'a condition',
    onPulse('<action type="set-value" id="Meter" value="1"/>', '<condition type="object" id="Armed" value="off"/>'),
  ],
])('after the wait the house runs on, but what %s made of the zero gives way', ([, rules]) => {
  const house = houseWithStoreDown(rules, 'gad="1/1/1"');
  house.pulse();
  house.advance('5m');
  expect([house.text('Meter'), house.disk.values.get('Meter')]).toEqual(['1', '52000']);
  house.storeComesUp();
  expect([house.text('Meter'), house.disk.values.get('Meter')]).toEqual(['52000', '52000']);
  expect(house.log.at(-1)).toContain('"Meter" goes back to its stored value "52000": "1" was worked out without it');
});

test('a value from a client, the bus or a plain action is newer, and so is what follows from it', () => {
  const tell = {
    client: (house) => house.write('Meter', '7'),
    bus: (house) => house.hear('write 1/1/1 00000007'),
    action: (house) => house.write('Copy', '1'),
  };
  const reset = `<rule id="reset"><condition type="object" id="Copy" value="1" trigger="true"/>
    <actionlist><action type="set-value" id="Meter" value="7"/></actionlist></rule>`;
  for (const [who, write] of Object.entries(tell)) {
    const house = houseWithStoreDown(COUNT + reset, 'gad="1/1/1"');
    house.pulse();
    house.advance('5s');
    write(house);
    house.storeComesUp();
    expect([house.text('Meter'), house.disk.values.get('Meter')], who).toEqual(['8', '8']);
  }
});

test('a callback may set a value, but not one that it may have worked out from the zero', () => {
  const house = houseWithStoreDown();
  void house.meter.ask();
  house.advance('1m');
  house.engine.write(house.meter, 1, { kind: 'callback', name: 'count' });
  house.engine.write(house.engine.objects.get('Armed'), false, { kind: 'callback', name: 'disarm' });
  house.storeComesUp();
  expect(Object.fromEntries(house.disk.values)).toEqual({ Meter: '52000', Armed: 'off' });
});

test('what was worked out is saved if the store turns out to have nothing', () => {
  const house = houseWithStoreDown();
  house.disk.values.clear();
  house.pulse();
  house.advance('1m');
  house.storeComesUp();
  expect(Object.fromEntries(house.disk.values)).toEqual({ Meter: '1' });
});

test.for([
  ['is pending', 'store', '20m'],
  ['comes with a late journal', 'journal', '20m'],
  ['is not pending', 'none', '1h'],
] as const)('a late value leaves one run of an action that %s', ([, late, left]) => {
  const sections = `<services><persistence type="file"/></services>
    <objects><object id="Pump" init="persist"/></objects>
    <rules><rule id="r" init="false"><condition type="object" id="Pump" value="on" trigger="true"/>
      <actionlist><action type="set-value" id="Pump" value="off" delay="1h"/></actionlist></rule></rules>`;
  const [before, empty] = [memoryDisk(), memoryDisk()];
  const first = virtualHouse(sections, { disk: before, at: '2027-03-09 12:00' });
  first.write('Pump', 'on');
  first.engine.stop();

  const disk = late === 'store' ? before : empty;
  disk.values.set('Pump', 'on');
  disk.isDown = true;
  const house = virtualHouse(sections, { disk, at: '2027-03-09 12:40' });
  disk.isDown = false;
  house.engine.restoreLate(['Pump']);
  if (late === 'journal') house.engine.restoreLateJournal(new Map(before.journal.entries()));
  expect(house.engine.pendingRuns.map(({ due = 0 }) => formatDuration(due - house.clock.now()))).toEqual([left]);
});

test('a client waits 10 s, and a device that asks gets the stored value', async () => {
  const house = houseWithStoreDown(COUNT, 'gad="1/1/1" flags="crwt"');
  const answered = toPromise(house.meter.ask());
  house.hear('read 1/1/1');
  house.advance('15s');
  expect(await answered).toBe(false);
  house.storeComesUp();
  expect(house.sent.filter((telegram) => telegram.startsWith('response'))).toEqual(['response 1/1/1 0000cb20']);
});

test('long texts have a limit each, and in all', () => {
  const ids = Array.from({ length: 9 }, (_, index) => `t${index}`);
  const house = virtualHouse(`<objects>${ids.map((id) => `<object id="${id}" type="28.001"/>`).join('')}</objects>`);
  const long = (letter: string) => letter.repeat(4 * 1024 * 1024);
  expect(() => house.write('t0', `${long('a')}!`)).toThrow('limit of 4 MB');
  for (const id of ids.slice(0, 8)) for (const letter of 'ab') house.write(id, long(letter));
  expect(() => house.write('t8', long('a'))).toThrow('limit of 32 MB');
});

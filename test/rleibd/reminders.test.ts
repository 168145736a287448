import { describe, expect, test } from 'vitest';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const door = (reminder = 'high="1" time="600"', attributes = '') =>
  `<objects><object id="door" gad="1/0/1" ${attributes}><reminder cmd="ring" ${reminder}/></object></objects>`;
const [OPEN, CLOSE] = ['write 1/0/1 :01', 'write 1/0/1 :00'];

describe('a reminder', () => {
  test('runs once when the value has stayed, and not if it has left', () => {
    const house = virtualHouse(door());
    house.hear(OPEN);
    house.advance('9m');
    house.hear(CLOSE);
    house.hear(OPEN);
    house.advance('599s');
    house.hear(OPEN);
    expect(house.effects).toEqual([]);
    house.advance('1s');
    expect(house.effects).toEqual(['shell ["ring"]']);
    house.advance('1d');
    expect(house.effects).toHaveLength(1);
  });

  test('repeats with the value of the moment, and is not restarted within its limits', () => {
    const house = virtualHouse(`<objects><object id="dim" type="5.001">
      <reminder cmd="step %v" low="1" high="50" time="60" repeat="10"/></object></objects>`);
    house.write('dim', '50');
    house.advance('65s');
    house.write('dim', '1');
    house.advance('5s');
    house.write('dim', '0');
    house.advance('1h');
    expect(house.effects).toEqual(['shell ["step ",{"value":"50"}]', 'shell ["step ",{"value":"1"}]']);
  });

  test('starts from an init value, but not from an assumed one', () => {
    const [known, assumed] = [virtualHouse(door('time="1"', 'init="off"')), virtualHouse(door('time="1"'))];
    for (const house of [known, assumed]) house.advance('1m');
    expect([known.effects.length, assumed.effects.length]).toEqual([1, 0]);
  });

  test('is pending with its cause, and keeps its time unless it is edited', () => {
    const house = virtualHouse(door());
    const start = house.clock.now();
    house.hear(OPEN);
    house.advance('5m');
    house.reload(door('time="10m" high="on"', 'room="Hall"'));
    expect(house.engine.pendingElsewhere('door')).toMatchObject([
      { action: 'reminder: run ring', due: start + 600_000, because: [{ id: 'door' }, { source: '1.1.9' }] },
    ]);
    house.change(door('high="1" time="60"'));
    expect(house.engine.pendingElsewhere()).toMatchObject([{ due: start + 360_000 }]);
    house.change('<objects><object id="door" delete="true"/></objects>');
    expect(house.clock.pendingTimers).toBe(0);
  });
});

describe('after a restart', () => {
  function restart(sections: string, at: string, ranFor = '1m') {
    const disk = memoryDisk();
    const before = virtualHouse(sections, { disk });
    before.hear(OPEN);
    before.advance(ranFor);
    before.stop();
    return virtualHouse(sections, { disk, at: `2027-03-09 ${at}` });
  }

  test('it runs on time', () => {
    const house = restart(door(), '12:05');
    house.advance('299s');
    expect([house.sent, house.effects]).toEqual([['read 1/0/1'], []]);
    house.advance('1s');
    expect(house.effects).toHaveLength(1);
  });

  test.each([
    ['12:15', 1],
    ['12:25', 0],
  ])('at %s it catches up %i times', (at, runs) => {
    const house = restart(door(), at);
    house.advance('1h');
    expect([house.effects.length, house.log.filter((line) => line.includes('is dropped')).length]).toEqual([
      runs,
      1 - runs,
    ]);
  });

  test('a repeating one makes up for one run, and keeps its rhythm', () => {
    const house = restart(door('high="1" time="600" repeat="300"'), '15:02');
    house.advance('2s');
    expect(house.effects).toHaveLength(1);
    expect(house.clock.zone.linknxTime(house.engine.pendingElsewhere()[0].due!)).toBe('2027-3-9 15:05:00');
  });

  test.each([
    ['0s', 'response 1/0/1 :00'],
    ['5s', CLOSE],
  ])('it ends if the door turns out to be closed after %s', (wait, telegram) => {
    const house = restart(door(), '12:05');
    house.advance(wait);
    house.hear(telegram);
    house.advance('1h');
    expect(house.effects).toEqual([]);
  });

  test('one that has run does not run again for the same stay', () => {
    const stored = `${door(undefined, 'init="persist"')}<services><persistence type="file" path="x"/></services>`;
    const house = restart(stored, '12:12', '11m');
    house.advance('1h');
    expect([house.text('door'), house.effects]).toEqual(['on', []]);
  });
});

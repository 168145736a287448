import { describe, expect, test } from 'vitest';
import { valueOf } from '../../src/lib/datapoints/values';
import { datapointType } from '../../src/lib/datapoints/registry';
import { explain } from '../../src/lib/engine/cause';
import { RleibdExtension } from '../../src/lib/rleibd/extension';
import { cutHouse } from '../support/cut-house';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const shutter = (more = '', attributes = 'stroketime="20000"') => `<objects>
  <object id="blind" gad="1/1/1" type="1.008" ${attributes}/>
  <object id="stop" gad="1/1/2" type="1.007"><stops>blind</stops></object>${more}</objects>`;
const [UP, DOWN, STOP] = ['write 1/1/1 :00', 'write 1/1/1 :01', 'write 1/1/2 :01'];
type House = ReturnType<typeof virtualHouse>;
const position = (house: House) => Number(house.text('blind.position'));

describe('following a shutter', () => {
  test('gives the live position, and books it at a stop, a turn and an end', () => {
    const house = virtualHouse(shutter());
    house.hear(DOWN);
    house.advance('2400ms');
    expect(position(house)).toBe(12);
    house.advance('7600ms');
    house.hear(UP);
    house.advance('2s');
    house.hear(STOP);
    house.advance('1m');
    expect(position(house)).toBe(40);
    house.hear(STOP);
    house.hear(DOWN);
    house.advance('1m');
    expect([position(house), house.sent, house.clock.pendingTimers]).toEqual([100, [], 0]);
  });

  test('adds short runs up without rounding', () => {
    const house = virtualHouse(shutter());
    for (let step = 0; step < 100; step++) {
      house.hear(DOWN);
      house.advance('30ms');
      house.hear(STOP);
    }
    expect(position(house)).toBe(15);
  });

  test('announces a run once a second, and why shows only its end', () => {
    const house = virtualHouse(shutter());
    house.hear(DOWN);
    house.advance('3500ms');
    house.hear(STOP);
    expect(house.timeline.filter((line) => line.includes('position')).map((line) => line.slice(15))).toEqual([
      '01 blind.position=5',
      '02 blind.position=10',
      '03 blind.position=15',
      '03 blind.position=18',
    ]);
    const { changes } = house.engine.objects.get('blind.position');
    expect(changes.map(({ cause }) => explain(cause)[0].text)).toEqual(['stop became increase']);
  });

  test('takes an answer for no order', () => {
    const house = virtualHouse(shutter());
    house.hear('response 1/1/1 :01');
    house.advance('1m');
    expect(position(house)).toBe(0);
  });
});

describe('positioning', () => {
  test('reads back every whole percent as it was written, also in a client', () => {
    const house = virtualHouse(shutter());
    for (let percent = 0; percent <= 100; percent++) {
      house.write('blind.position', String(percent));
      house.advance('1m');
      const { text, value } = house.engine.objects.get('blind.position');
      expect([text, value, valueOf(datapointType('5.001'), text)]).toEqual([String(percent), percent, percent]);
    }
  });

  test('moves for the right time in either direction, and stops', () => {
    const house = virtualHouse(shutter());
    house.write('blind.position', '50');
    house.advance('9999ms');
    expect(house.sent).toEqual([DOWN]);
    house.advance('1ms');
    house.write('blind.position', '50');
    house.write('blind.position', '75');
    house.advance('5s');
    house.write('blind.position', '20');
    house.advance('11s');
    expect([house.sent, position(house)]).toEqual([[DOWN, STOP, DOWN, STOP, UP, 'write 1/1/2 :00'], 20]);
  });

  test('overshoots at the ends, and takes a full stroke from an unknown position', () => {
    const house = virtualHouse(`${shutter()}<services><overshoot time="3000"/></services>`);
    house.write('blind.position', '0');
    house.advance('22999ms');
    expect(house.sent).toEqual([UP]);
    house.advance('1ms');
    expect(house.sent).toHaveLength(2);
    house.write('blind.position', '50');
    house.advance('10s');
    house.write('blind.position', '100');
    expect(house.engine.pendingElsewhere('blind.position')).toMatchObject([
      { action: 'stop at 100 %', due: house.clock.now() + 13_000 },
    ]);
  });

  test('gives way to somebody at the wall switch', () => {
    const house = virtualHouse(shutter());
    house.write('blind.position', '50');
    house.advance('2s');
    house.hear(DOWN);
    house.advance('1m');
    expect([house.sent, position(house)]).toEqual([[DOWN], 100]);
  });

  test('counts from when the move has left a busy link', () => {
    const house = virtualHouse(shutter());
    const { bus } = house.engine.objects;
    const send = bus.send;
    bus.send = (telegram, done) => void house.clock.after(600, () => send(telegram, done));
    house.write('blind.position', '50');
    house.advance('1s');
    expect(house.engine.pendingElsewhere()[0].due).toBe(house.clock.now() + 9600);
  });

  test('reaches only the ends without a stop group', () => {
    const house = virtualHouse('<objects><object id="blind" gad="1/1/1" type="1.008" stroketime="20s"/></objects>');
    house.write('blind.position', '50');
    house.write('blind.position', '100');
    house.advance('1m');
    expect([house.sent, house.log]).toEqual([[DOWN], ['error: blind cannot move to 50 %: nothing <stops> it']]);
  });

  test('serves rules, and a position with an address of its own', () => {
    const house =
      virtualHouse(`${shutter('<object id="blind.position" type="5.001" gad="1/1/9" init="100"/><object id="sun"/>')}
      <rules><rule id="shade"><condition type="object" id="sun" value="on" trigger="true"/>
      <actionlist><action type="set-value" id="blind.position" value="80"/></actionlist></rule></rules>`);
    house.write('sun', 'on');
    house.advance('4s');
    house.hear('write 1/1/9 ff');
    house.advance('4s');
    expect(house.sent).toEqual([UP, 'write 1/1/9 cc', 'write 1/1/2 :00', DOWN, 'write 1/1/9 ff', STOP]);
  });

  test('keeps a command that does one thing waiting for the stop', () => {
    const house = virtualHouse(shutter(), { oneShot: true });
    house.write('blind.position', '10');
    expect(house.engine.whenIdle()).toBeDefined();
    house.advance('2s');
    expect([house.engine.whenIdle(), house.sent]).toEqual([undefined, [DOWN, STOP]]);
  });

  test('goes on through a reload and a live change', () => {
    const house = virtualHouse(`${shutter()}<rules><rule id="r"><condition type="object" id="blind.position" value="0"/>
      <actionlist/></rule></rules>`);
    house.write('blind.position', '50');
    house.advance('4s');
    house.change('<objects><object id="other"/></objects>');
    house.reload(shutter());
    house.advance('6s');
    expect([house.sent, position(house)]).toEqual([[DOWN, STOP], 50]);
  });
});

describe('after a restart', () => {
  function restart(at: string, act: (house: House) => void) {
    const disk = memoryDisk();
    const before = virtualHouse(shutter(), { disk });
    act(before);
    before.stop();
    expect(before.clock.pendingTimers).toBe(0);
    const house = virtualHouse(shutter(), { disk, at: `2027-03-09 ${at}` });
    house.advance('1m');
    return house;
  }
  const halve = (house: House) => house.write('blind.position', '50');

  test('the position is known', () => {
    const house = restart('18:00', (before) => (halve(before), before.advance('1m')));
    expect([position(house), house.engine.objects.get('blind.position').isAssumed]).toEqual([50, false]);
  });

  test.each([
    ['12:00:05', [STOP], 50],
    ['12:00:15', [UP, 'write 1/1/2 :00'], 50],
    ['12:05:00', [UP, 'write 1/1/2 :00'], 50],
    ['13:00:00', [], 100],
  ])('at %s, a pending stop leads to %j', (at, sent, percent) => {
    const house = restart(at, halve);
    expect([house.sent, position(house)]).toEqual([sent, percent]);
    expect(house.log.join().includes('the stop at 50 % is dropped')).toBe(sent.length === 0);
  });

  test('a shutter that has lost its stroketime leaves nothing in the journal', () => {
    const disk = memoryDisk();
    const house = virtualHouse(shutter(), { disk });
    halve(house);
    house.reload(shutter('', ''));
    expect([disk.journal.entries().size, house.clock.pendingTimers]).toEqual([0, 0]);
  });
});

describe('while the bus is down', () => {
  function cutOff() {
    const house = cutHouse(shutter());
    new RleibdExtension().start({ engine: house.engine, logger: house.engine.house.logger });
    house.line.speak(UP);
    house.advance('1m');
    house.line.cut();
    return house;
  }
  const writes = (carried: string[]) => carried.filter((text) => text.startsWith('write'));

  test.each([
    ['blind.position', '25'],
    ['blind', 'down'],
  ])('a write of %s that is given up moves nothing', (id, text) => {
    const house = cutOff();
    house.write(id, text);
    house.advance('1m');
    house.mend();
    expect([house.state('blind.position'), writes(house.carried())]).toEqual(['0 known', []]);
  });

  test('a run begins when its telegram leaves', () => {
    const house = cutOff();
    house.write('blind.position', '25');
    house.advance('20s');
    expect(house.state('blind.position')).toBe('0 known');
    house.mend();
    expect(writes(house.carried())).toEqual([DOWN]);
    house.advance('4s');
    expect([house.state('blind.position'), writes(house.carried())]).toEqual(['25 known', [STOP]]);
  });
});

describe('when the bus goes in mid-run', () => {
  function running() {
    const house = cutHouse(shutter());
    new RleibdExtension().start({ engine: house.engine, logger: house.engine.house.logger });
    house.line.speak(UP);
    house.advance('1m');
    house.write('blind.position', '25');
    house.advance('2s');
    return { ...house, percent: () => Number(house.engine.objects.get('blind.position').text) };
  }

  test.each(['its time', 'a client'])('the position runs on to the end past a stop by %s', (who) => {
    const house = running();
    house.line.cut();
    if (who === 'a client') house.write('stop', 'increase');
    house.advance('8100ms');
    expect(house.percent()).toBe(50);
    house.advance('1m');
    house.mend();
    expect(house.percent()).toBe(100);
  });

  test('it rests where the late stop finds it', () => {
    const house = running();
    const startedAt = house.clock.steady() - 2000;
    house.line.cut();
    house.advance('6s');
    house.line.works = true;
    while (!house.carried().includes(STOP)) house.advance('10ms');
    const reached = (house.clock.steady() - startedAt) / 200;
    house.advance('1m');
    expect(reached).toBeLessThan(90);
    expect(Math.abs(house.percent() - reached)).toBeLessThan(1);
  });

  test('a booked position is taken back if the link was dead without our knowing', () => {
    const house = running();
    house.line.isDeaf = true;
    house.engine.write(house.engine.objects.get('stop'), true, { kind: 'client', client: 'test' });
    house.advance('2s');
    expect(house.percent()).toBe(10);
    house.line.cut();
    house.advance('1m');
    expect(house.percent()).toBe(100);
  });
});

import { describe, expect, test } from 'vitest';
import { reportObject } from '../../src/lib/engine/reports';
import { silentLogger } from '../../src/lib/log/logger';
import { RleibdExtension } from '../../src/lib/rleibd/extension';
import { cutHouse } from '../support/cut-house';
import { memoryDisk } from '../support/virtual-house';
import { count, counter, follow, objects, onChange, rule, rules, set, switches, timer, when } from '../support/xml';

const SENSOR = '<object id="cellar" type="9.001" gad="1/1/1"/>';
const PUMP = '<object id="pump" gad="1/1/2" init="off"><listener gad="0/0/9"/></object>';
const ON = 'write 1/1/2 :01';
const OFF = 'write 1/1/2 :00';
const stopsAfter = (more: string) => rules(rule('stop', when('pump'), set('pump', 'off', more)));

describe('a value', () => {
  test('is unknown until it is heard, also after the bus was asked in vain', () => {
    const house = cutHouse(objects(SENSOR));
    house.api.call('read', { ids: ['cellar'] }, house.caller);
    house.advance('5s');
    expect([house.carried(), house.state('cellar')]).toEqual([['read 1/1/1'], '0 unknown']);
    house.line.speak('write 1/1/1 0000');
    expect(house.state('cellar')).toBe('0 known');
  });

  test('that is only assumed does not hold back a write of the same', () => {
    const house = cutHouse(objects('<object id="pump" gad="1/1/2"/>'));
    house.api.call('read', { ids: ['pump'] }, house.caller);
    house.advance('5s');
    house.write('pump', 'off');
    expect([house.carried(), house.state('pump')]).toEqual([['read 1/1/2', OFF], 'off known']);
  });

  test('is stale after an outage, unless the bus cannot have changed it', () => {
    const own = '<object id="clock" gad="1/1/5" flags="crwtu"/><object id="deaf" gad="1/1/6" flags="ct" init="on"/>';
    const house = cutHouse(objects(SENSOR, PUMP, switches('flag'), own));
    house.line.speak('write 1/1/1 0c1a');
    house.write('clock', 'on');
    house.line.cut();
    const states = () => ['cellar', 'pump', 'flag', 'clock', 'deaf'].map(house.state);
    expect(states()).toEqual(['21 stale', 'off stale', 'off known', 'on known', 'on known']);
    house.mend();
    expect(house.state('cellar')).toBe('21 stale');
    house.line.speak('write 1/1/1 0c1a');
    expect(house.state('cellar')).toBe('21 known');
  });

  test('is not stale because the bus comes up late', () => {
    const house = cutHouse(objects(PUMP), { connected: false });
    house.advance('1m');
    house.mend();
    expect([house.state('pump'), house.carried()]).toEqual(['off known', []]);
  });

  test('is read again after an outage if it had been read or is watched, and a button never is', () => {
    const ids = ['asked', 'trigger', 'subscribed', 'idle'];
    const declared = ids.map((id, index) => `<object id="${id}" gad="2/0/${index}"/>`);
    const button = '<object id="button" gad="2/0/9" flags="cwtus"/>';
    const watchers = ['trigger', 'button'].map((id) => rule(id, onChange(id), { 'if-true': count('fired') }));
    const house = cutHouse(objects(...declared, button, counter('fired')) + rules(...watchers));
    house.api.call('subscribe', { listener: () => undefined, watches: ({ id }) => id === 'subscribed' }, house.caller);
    for (const address of ['2/0/0', '2/0/1', '2/0/2', '2/0/3', '2/0/9']) {
      house.line.answering.add(address);
      house.line.speak(`${address === '2/0/0' ? 'response' : 'write'} ${address} :00`);
    }
    house.line.cut();
    for (const address of house.line.answering) house.line.speak(`write ${address} :01`);
    house.mend();
    expect(house.carried()).toEqual(['read 2/0/0', 'read 2/0/1', 'read 2/0/2']);
    expect([...ids, 'fired'].map(house.state)).toEqual(['on known', 'on known', 'on known', 'off stale', '3 known']);
  });

  test('that is confirmed after an outage fires no rule', () => {
    const watcher = rule('count', onChange('pump'), { 'if-true': count('fired') });
    const house = cutHouse(objects(PUMP, counter('fired')) + rules(watcher));
    house.line.states.set('1/1/2', ':00');
    house.line.answering.add('1/1/2');
    house.line.cut();
    house.mend();
    expect([house.state('pump'), house.state('fired')]).toEqual(['off known', '0 known']);
  });

  test('of the wrong length is logged once for each sender', () => {
    const house = cutHouse(objects(SENSOR, PUMP));
    for (const source of [0x1109, 0x1109, 0x110a]) house.line.speak('write 1/1/1 :01', source);
    for (let times = 0; times < 2; times++) house.line.speak('write 1/1/1 0c1a0000');
    house.line.speak('write 1/1/2 0c1a');
    expect(house.log.filter((line) => line.includes('wrong length'))).toEqual([
      'warn: 1.1.9 sent up to 6 bits to 1/1/1, the wrong length for "cellar": type 9.001 has 2 bytes. Such telegrams are ignored',
      expect.stringContaining('1.1.10 sent up to 6 bits to 1/1/1'),
      expect.stringMatching(/1\.1\.9 sent 2 bytes to 1\/1\/2.*"pump"/),
    ]);
  });
});

describe('<condition type="known">', () => {
  test('follows the quality as a trigger', () => {
    const condition = '<condition type="known" id="cellar" trigger="true"/>';
    const house = cutHouse(objects(SENSOR, switches('sure')) + rules(follow('sure', condition)));
    house.line.speak('write 1/1/1 0c1a');
    expect(house.state('sure')).toBe('on known');
    house.line.cut();
    expect(house.state('sure')).toBe('off known');
    const [last] = house.api.call('why', { id: 'sure' }, house.caller).changes;
    expect(last.because.at(-1)?.text).toBe('the value of cellar became stale');
    house.mend();
    house.line.speak('write 1/1/1 0c1a');
    expect(house.state('sure')).toBe('on known');
  });

  test.each([true, false])('asks the bus first, and a device answers: %s', (answers) => {
    const frost = `<condition type="and">${when('check')}<condition type="known" id="cellar"/>
      <condition type="object" id="cellar" op="lt" value="3"/></condition>`;
    const house = cutHouse(objects(SENSOR, switches('check', 'heat')) + rules(follow('heat', frost)));
    house.line.states.set('1/1/1', '0000');
    if (answers) house.line.answering.add('1/1/1');
    house.write('check', 'on');
    house.advance('5s');
    expect(house.state('heat')).toBe(answers ? 'on known' : 'off known');
  });

  test('is true while a telegram is merely on its way', () => {
    const both = `<condition type="and">${when('pump')}<condition type="known" id="pump"/></condition>`;
    const house = cutHouse(objects(PUMP, switches('seen')) + rules(follow('seen', both)));
    house.write('pump', 'on');
    expect(house.state('seen')).toBe('on known');
  });
});

describe('a write', () => {
  test('is unsent until its telegram has left', () => {
    const house = cutHouse(objects(PUMP));
    house.line.cut();
    house.write('pump', 'on');
    house.advance('20s');
    expect(house.state('pump')).toBe('on unsent');
    house.mend();
    expect([house.state('pump'), house.carried()]).toEqual(['on known', [ON]]);
  });

  test('that was given up is told of, and does not block the next, which fires no rule', async () => {
    const watcher = rule('count', onChange('pump'), { 'if-true': count('fired') });
    const house = cutHouse(objects(PUMP, counter('fired')) + rules(watcher));
    const { api, caller } = house;
    house.line.cut();
    const outcome = api.call('deliver', { values: [{ id: 'pump', value: true }] }, caller);
    house.advance('30s');
    await expect(outcome).rejects.toMatchObject({
      code: 'connection',
      message: expect.stringMatching(/^pump = on was not sent: .*30s/),
    });
    house.mend();
    const unsent = { id: 'pump', text: 'on', problem: expect.stringContaining('30s') };
    expect(api.call('why', { id: 'pump' }, caller)).toMatchObject({
      quality: 'unsent',
      unsent,
      changes: [{ notSent: unsent.problem }],
    });
    expect(api.call('status', {}, caller)).toMatchObject({ qualities: { known: 1, unsent: 1 }, unsent: [unsent] });
    expect(house.carried()).toEqual(['read 1/1/2']);

    house.write('pump', 'on');
    house.write('pump', 'on');
    expect([house.carried(), house.state('pump'), house.state('fired')]).toEqual([[ON], 'on known', '1 known']);
    expect(api.call('why', { id: 'pump' }, caller).sentAgain?.because).toMatchObject([{ text: 'a client (test)' }]);
  });

  test('of a stale value goes out', () => {
    const house = cutHouse(objects(PUMP));
    house.write('pump', 'on');
    house.line.cut();
    house.mend();
    house.write('pump', 'on');
    expect([house.carried(), house.state('pump')]).toEqual([[ON, ON], 'on known']);
  });

  test('of an unchanged value goes out with force, and a rule that forces its own trigger does not loop', () => {
    const again = rule('again', onChange('pump'), { 'if-true': set('pump', 'on', 'force="true"') });
    const house = cutHouse(objects(PUMP) + rules(again));
    house.write('pump', 'on');
    expect(house.carried()).toEqual([ON, ON]);
    house.write('pump', 'on');
    expect(house.carried()).toEqual([]);
    house.write('pump', 'on', true);
    expect(house.carried()).toEqual([ON]);
  });

  test('of a value that still waits gets its own 30 s, and no second telegram', () => {
    const house = cutHouse(objects(PUMP));
    house.line.cut();
    house.write('pump', 'on');
    house.advance('25s');
    house.write('pump', 'on');
    house.advance('20s');
    house.mend();
    expect([house.carried(), house.state('pump')]).toEqual([[ON], 'on known']);
  });

  test('that was heard to be outdated while it waited leaves the value stale', () => {
    const house = cutHouse(objects(PUMP));
    house.line.cut();
    house.write('pump', 'on');
    house.hub.inject({ service: 'write', source: 0x1109, destination: 9, payload: 0 });
    house.mend();
    expect([house.carried(), house.state('pump')]).toEqual([[ON], 'off stale']);
  });
});

describe('a telegram waits', () => {
  /** What the line carries when it is back `outage` after the pump was switched on at the wall. */
  function afterOutage(sections: string, outage: string, meanwhile?: (house: ReturnType<typeof cutHouse>) => void) {
    const house = cutHouse(sections);
    house.line.speak(ON);
    house.line.cut();
    house.advance('1m');
    meanwhile?.(house);
    house.advance(outage);
    house.mend();
    return house.carried().filter((text) => text.startsWith('write'));
  }
  const persistence = (catchUp: string) =>
    `<services><persistence type="file" path="x" catch-up="${catchUp}"/></services>`;
  const atTimer = rules(rule('stop', timer('<at hour="12" min="1"/>'), set('pump', 'off')));

  test.each([
    ['a delay', stopsAfter('delay="1m"'), '9m', [OFF]],
    ['a delay', stopsAfter('delay="1m"'), '10m', []],
    ['a timer', atTimer, '9m', [OFF]],
    ['a timer', atTimer, '10m', []],
    ["the house's catch-up", stopsAfter('delay="1m"') + persistence('1h'), '59m', [OFF]],
    ['a shorter catch-up of its own', stopsAfter('delay="1m" catch-up="10s"'), '11s', []],
    ['always', stopsAfter('delay="1m" catch-up="always"'), '3h', [OFF]],
  ])('as long as %s allows (%#)', (_, sections, outage, expected) => {
    expect(afterOutage(objects(PUMP) + sections, outage)).toEqual(expected);
  });

  test.each([
    [set('pump', 'off'), '25s', [OFF]],
    [set('pump', 'off'), '30s', []],
    [set('pump', 'off', 'catch-up="1h"'), '50m', [OFF]],
    [`<action type="repeat" count="1" period="1" catch-up="1h">${set('pump', 'off')}</action>`, '50m', [OFF]],
  ])("as a reaction to a timer's change: %s, %s", (action, outage, expected) => {
    const relay = rules(
      rule('timer', timer('<at hour="12" min="1"/>'), set('flag', 'on')),
      rule('stop', when('flag'), action),
    );
    expect(afterOutage(objects(PUMP, switches('flag')) + relay, outage)).toEqual(expected);
  });

  test('and then only the latest value goes out', () => {
    const steps = [10, 20, 30].map((level) => set('level', String(level), `delay="${level}s"`)).join('');
    const sections =
      objects(PUMP, '<object id="level" type="5.xxx" gad="1/1/3"/>') + rules(rule('fade', when('pump'), steps));
    expect(afterOutage(sections, '1m')).toEqual(['write 1/1/3 1e']);
  });

  test('unless the bus has spoken since, also on a central address', () => {
    const central = { service: 'write', source: 0x1109, destination: 9, payload: 1 } as const;
    const sections = objects(PUMP) + rules(rule('stop', timer('<at hour="12" min="1"/>'), set('pump', 'off')));
    expect(afterOutage(sections, '1m', (house) => house.hub.inject(central))).toEqual([]);
  });

  test("for its delay's catch-up, although a client's write of the same value is given up", async () => {
    let outcome: unknown;
    const carried = afterOutage(objects(PUMP) + stopsAfter('delay="1m"'), '5m', ({ api, caller }) => {
      outcome = api.call('deliver', { values: [{ id: 'pump', value: false }] }, caller);
    });
    await expect(outcome).rejects.toThrow('pump = off was not sent');
    expect(carried).toEqual([OFF]);
  });

  test.each([
    ['12:05', [OFF], 'off known'],
    ['12:20', [], 'off unsent'],
  ])('on through a power cut until %s, and a stored value stays unsent', (time, expected, state) => {
    const disk = memoryDisk();
    const sections = objects('<object id="pump" gad="1/1/2" init="persist"/>') + atTimer + persistence('10m');
    const first = cutHouse(sections, { disk });
    first.line.speak(ON);
    first.line.cut();
    first.advance('2m');
    disk.journal.lastAlive = first.clock.now();

    const second = cutHouse(sections, { disk, at: `2027-03-09 ${time}`, connected: false });
    expect(second.state('pump')).toBe('off unsent');
    second.advance('3m');
    second.mend();
    expect([second.carried(), second.state('pump')]).toEqual([expected, state]);
    second.write('pump', 'off');
    expect([...disk.journal.entries().keys()].filter((key) => key.startsWith('unsent:'))).toEqual([]);
  });

  test('why does not take a value from the journal for that of init', () => {
    const disk = memoryDisk();
    const sections = objects('<object id="pump" gad="1/1/2" init="on"/>') + atTimer + persistence('10m');
    const first = cutHouse(sections, { disk });
    first.line.cut();
    first.advance('2m');
    disk.journal.lastAlive = first.clock.now();
    const { engine } = cutHouse(sections, { disk, at: '2027-03-09 12:05', connected: false });
    expect(reportObject(engine, 'pump')).toMatchObject({ text: 'off', origin: 'storage' });
  });
});

test.each([1, 2, 3, 4, 5])('whatever happens, a known value is the one that the device has (seed %i)', (seed) => {
  let state = seed;
  const pick = (size: number) => (state = (state * 48271) % 2147483647) % size;
  const ids = [0, 1, 2, 3];
  const declared = ids.map((index) => `<object id="o${index}" type="5.xxx" gad="3/0/${index}"/>`);
  const later = rule('later', onChange('o0'), {
    'if-true': '<action type="copy-value" from="o0" to="o1" delay="20s"/>',
  });
  const house = cutHouse(objects(...declared) + rules(later));
  const { line } = house;
  for (const index of ids) line.states.set(`3/0/${index}`, '00');
  line.answering.add('3/0/0').add('3/0/1');
  const seen = new Set<string>();
  for (let step = 0; step < 600; step++) {
    const [index, value] = [pick(4), pick(3)];
    [
      () => house.write(`o${index}`, String(value)),
      () => line.speak(`write 3/0/${index} 0${value}`),
      () => house.api.call('read', { ids: [`o${index}`], fresh: true }, house.caller),
      () => house.advance(['1s', '25s', '11m'][value]),
      () => (line.works ? line.cut() : house.mend()),
    ][pick(5)]();
    for (const each of ids) {
      const { quality, datum } = house.engine.objects.get(`o${each}`);
      seen.add(quality);
      if (quality === 'known') expect(datum, `o${each} at step ${step}`).toBe(Number(line.states.get(`3/0/${each}`)));
    }
  }
  expect([...seen].sort()).toEqual(['known', 'stale', 'unknown', 'unsent']);
});

test('what a central object controls shares the fate of its telegram', () => {
  const central = '<object id="all" gad="0/0/1" init="on"><controls>pump</controls></object>';
  const house = cutHouse(objects(central, '<object id="pump" gad="1/1/2" init="on"/>'));
  new RleibdExtension().start({ engine: house.engine, logger: silentLogger });
  house.line.cut();
  house.write('all', 'off');
  house.advance('31s');
  house.mend();
  expect(house.state('pump')).toBe('off unsent');
  expect(house.api.call('why', { id: 'pump' }, house.caller).changes[0].notSent).toContain('30s');
  house.write('pump', 'off');
  expect([house.carried().at(-1), house.state('pump')]).toEqual([OFF, 'off known']);
});

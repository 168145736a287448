import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { simulate, type SimulateOptions } from '../../src/lib/simulation/api';
import { scratchFolder } from '../support/scratch';

const CONFIG = `<config>
  <services><location lat="48.1" lon="11.6"/><exceptiondays><date day="10" month="3"/></exceptiondays></services>
  <objects>
    <object id="Motion" gad="1/1/1" init="off"/>
    <object id="Lamp" gad="1/1/2" init="off"/>
    <object id="Power" gad="1/1/3" type="9.xxx" init="0"/>
    <object id="Wind" gad="1/1/4" type="9.005"/>
    <object id="Mode" gad="1/1/5" type="20.102" init="comfort"/>
    <object id="Window.Bath" gad="1/2/1" init="off"/>
    <object id="Window.Hall" gad="1/2/2" init="off"/>
  </objects></config>`;
const IMPORT = `import { at, cron, every, http, isHoliday, mail, object, objects, on, state, sun, timer } from 'knx-toolbox/automation';`;

/** The source begins in line 2. It is Tuesday. */
async function houseWith(source: string, options: SimulateOptions = {}, config = CONFIG) {
  const callbacks = path.join(scratchFolder({ 'house.ts': `${IMPORT}\n${source}` }), 'house.ts');
  const house = await simulate(config, { callbacks, from: '2027-03-09T12:00', timezone: 'Europe/Berlin', ...options });
  onTestFinished(() => house.close());
  const printed = () =>
    house.events.flatMap(({ kind, time, text }) => (kind === 'log' ? `${time.slice(8, 19)} ${text}` : []));
  return Object.assign(house, { printed, texts: () => printed().map((line) => line.slice(12)) });
}

describe('on', () => {
  test.each([
    ['Power', '{}', [1, 1, 2], '0>1 1>2'],
    ['Power', '{ to: 2 }', [1, 2, 2, 3, 2], '1>2 3>2'],
    ['Power', '{ from: 1, to: 2 }', [2, 1, 3, 1, 2], '1>2'],
    ['Power', '{ above: 5 }', [5, 6, 7, 5, 8], '5>6 5>8'],
    ['Power', '{ below: 5 }', [1, 5, 4, 3], '5>4'],
    ['Power', '{ above: 2, below: 5 }', [3, 4, 9, 4, 1], '0>3 9>4'],
    ['Power', '{ repeats: true }', [1, 1, 2], '0>1 1>1 1>2'],
    ['Motion', '{ to: true, repeats: true }', [true, true, false, false], 'false>true true>true'],
    ['Wind', '{ above: 10 }', [12, 13], 'undefined>12'],
    ['Mode', "{ to: 'Night' }", ['standby', 'night'], 'standby>night'],
  ])('%s with %s', async (id, options, values, calls) => {
    const house = await houseWith(`on('${id}', ${options}, (c) => console.log(c.previous + '>' + c.value));`);
    for (const value of values) await house.fromBus(id, value);
    expect(house.texts().join(' ')).toBe(calls);
  });

  test('gives the context of a callback, with the sender and the time', async () => {
    const house = await houseWith(`on(/Bath/, ({ objectId, object, linknx, value, source, time }) =>
      console.log(objectId, object.value, linknx.getObject('Lamp').value, value, source, time.getHours()));`);
    await house.fromBus('Window.Bath', true, { source: '1.1.37' });
    await house.write('Window.Bath', false);
    expect(house.texts()).toEqual([
      'Window.Bath true false true 1.1.37 12',
      'Window.Bath false false false undefined 12',
    ]);
  });

  test('counts "for" for each object, and anew after a break', async () => {
    const house = await houseWith(`on('Window.*', { to: true, for: '3m' }, (c) => console.log(c.objectId));`);
    await house.fromBus('Window.Bath', true);
    await house.advance('1m');
    await house.fromBus('Window.Hall', true);
    await house.advance('1m');
    await house.fromBus('Window.Bath', false);
    await house.fromBus('Window.Bath', true);
    await house.advance('1h');
    expect(house.printed()).toEqual(['09T12:04:00 Window.Hall', '09T12:05:00 Window.Bath']);
  });

  test('with repeats, "for" finds a sensor that has fallen silent', async () => {
    const house = await houseWith(`on('Power', { repeats: true, for: '1h' }, () => console.log('silent'));`);
    for (let round = 0; round < 3; round++) {
      await house.fromBus('Power', 0);
      await house.advance('50m');
    }
    await house.advance('1d');
    expect(house.printed()).toEqual(['09T14:40:00 silent']);
    expect(house.events.filter(({ kind }) => kind === 'ignored')).toEqual([]);
  });

  test('counts "for" from the crossing, and not from the start', async () => {
    const house = await houseWith(`on('Power', { below: 5, for: '3m' }, (c) => console.log(c.value, c.previous));`);
    for (const watts of [1, 2, 2, 2, 800, 3, 800, 4, 2, 1, 2, 2]) {
      await house.fromBus('Power', watts);
      await house.advance('70s');
    }
    expect(house.printed()).toEqual(['09T12:11:10 1 800']);
  });
});

describe('times', () => {
  test.each([
    [`at('06:30', say)`, ['10T06:30:00', '11T06:30:00', '12T06:30:00']],
    [`at('6:30:15', { days: 'thu-mon' }, say)`, ['11T06:30:15', '12T06:30:15']],
    [`at('06:30', { days: ['Wed', 5] }, say)`, ['10T06:30:00', '12T06:30:00']],
    [`at('06:30', { holidays: false }, say)`, ['11T06:30:00', '12T06:30:00']],
    [`at('06:30', { holidays: true }, say)`, ['10T06:30:00']],
    [`every('30h', say)`, ['10T18:00:00', '12T00:00:00']],
    [`cron('15 7 * * thu', say)`, ['11T07:15:00']],
  ])('%s', async (declaration, runs) => {
    const house = await houseWith(`const say = () => console.log(''); ${declaration};`);
    await house.advance('3d');
    expect(house.printed().map((line) => line.trim())).toEqual(runs);
  });

  test('follow the sun, which sun() tells of', async () => {
    const house = await houseWith(`
      at('sunset-20m', () => console.log((sun().sunset - Date.now()) / 60_000, Math.round(sun().azimuth / 10)));
      at('dusk', () => console.log(Math.floor(sun().elevation), isHoliday(), isHoliday(new Date(2027, 2, 10))));`);
    await house.advance('12h');
    expect(house.texts()).toEqual(['20 26', '-6 false true']);
  });

  test('are random within their range, and by the seed', async () => {
    const runs = async (seed: number) => {
      const house = await houseWith(`at('20:00', { random: '20m' }, () => console.log(''));`, { seed });
      await house.advance('5d');
      return house.printed().map((line) => line.slice(3, 11));
    };
    const first = await runs(1);
    expect(new Set(first).size).toBe(5);
    expect(first.filter((time) => time < '20:00' || time > '20:20')).toEqual([]);
    expect(await runs(1)).toEqual(first);
    expect(await runs(2)).not.toEqual(first);
  });
});

test('a timer restarts, and the chain of causes runs through it with file and line', async () => {
  const house = await houseWith(`const off = timer('stairs-off', () => { object('Lamp').value = false; });
    on('Motion', { to: true }, () => { object('Lamp').value = true; off.start('2m'); });`);
  for (const value of [true, false, true]) {
    await house.fromBus('Motion', value);
    await house.advance('30s');
  }
  expect(house.pending()).toMatchObject([
    { rule: 'house.ts:2', action: 'timer "stairs-off"', due: house.now.getTime() + 90_000 },
  ]);
  await house.advance('1h');
  expect(house.changes('Lamp').map(({ time }) => time.slice(11, 19))).toEqual(['12:00:00', '12:03:00']);
  expect(house.why('Lamp').changes[0].because.map(({ text }) => text)).toEqual([
    'timer "stairs-off" (house.ts:2)',
    'a delay of 2m',
    'rule house.ts:3 (if-true)',
    'Motion turned on',
    'a telegram from 15.15.255 to 1/1/1',
  ]);
  expect(house.whyRule('house.ts:3').condition).toMatchObject({ text: 'Motion to on', result: true });
});

test('a timer has a wait for each key', async () => {
  const house = await houseWith(`const late = timer('late', (key) => console.log(key));
    on('Window.*', ({ objectId, value }) => (value ? late.start('5m', objectId) : late.cancel(objectId)));
    on('Motion', () => console.log(objects('Window.*').map(({ id }) => late.remaining(id)), late.remaining()));`);
  for (const id of ['Window.Bath', 'Window.Hall']) await house.fromBus(id, true);
  await house.advance('1m');
  await house.fromBus('Window.Bath', false);
  await house.fromBus('Motion', true);
  await house.advance('1h');
  expect(house.printed()).toEqual(['09T12:01:00 [ undefined, 240000 ] undefined', '09T12:05:00 Window.Hall']);
});

test('a timer that is due does not run if a call before its own cancels it', async () => {
  const house = await houseWith(`const siren = timer('siren', () => console.log('siren'));
    on('Motion', async () => { siren.start('1s'); await new Promise((wake) => setTimeout(wake, 2000)); siren.cancel(); });`);
  await house.fromBus('Motion', true);
  await house.advance('1m');
  expect(house.texts()).toEqual([]);
});

test('state takes JSON, and refuses what would be lost', async () => {
  const house = await houseWith(`const seen = state('seen', { ids: [] });
    const attempt = (work) => { try { work(); } catch (error) { console.log(error.message); } };
    on('Motion', ({ objectId }) => {
      seen.value = { ids: [...seen.value.ids, objectId] };
      attempt(() => seen.value.ids.push('lost'));
      attempt(() => (seen.value.more = 1));
      for (const bad of [new Date(), NaN, [undefined], { a: new Map() }, undefined]) attempt(() => (seen.value = bad));
      attempt(() => (seen.value = 'x'.repeat(70_000)));
      console.log(JSON.stringify(seen.value));
    });`);
  await house.fromBus('Motion', true);
  expect(house.texts()).toEqual([
    ...Array(2).fill(expect.stringContaining('not extensible')),
    ...Array(5).fill(expect.stringContaining('The state "seen" cannot hold')),
    expect.stringContaining('larger than the limit of 64 kB'),
    '{"ids":["Motion"]}',
  ]);
});

test('a simulation shows requests and mail, and does not send them', async () => {
  const house = await houseWith(`on('Motion', async () => {
    const { status } = await http('http://127.0.0.1:9/hook', { json: { a: 1 } });
    await mail({ to: 'me@example.org', subject: 'Status ' + status });
  });`);
  await house.fromBus('Motion', true);
  expect(house.events.slice(-2)).toMatchObject([
    { kind: 'http', method: 'POST', rule: 'house.ts:2' },
    { kind: 'email', subject: 'Status 204', rule: 'house.ts:2' },
  ]);
});

test.each([
  [`on('Motoin', () => {})`, 'Did you mean Motion?'],
  [`object('Lmap')`, 'Unknown object "Lmap"'],
  [`objects('Door.*')`, 'No object matches'],
  [`on([], () => {})`, 'The list of objects is empty'],
  [`on(undefined, () => {})`, 'neither an id nor a pattern'],
  [`on('Motion', { to: 21.5 }, () => {})`, 'Motion, to: '],
  [`on('Power', { to: true }, () => {})`, 'Power, to: '],
  [`on('Power', { to: null }, () => {})`, 'Power, to: '],
  [`on('Mode', { from: 'cosy' }, () => {})`, 'Mode, from: '],
  [`on('Motion', { above: 1 }, () => {})`, 'holds no number'],
  [`on('Power', { above: '1' }, () => {})`, 'is not a number'],
  [`on('Power', { above: 9, below: 1 }, () => {})`, 'No value is above 9 and below 1'],
  [`on('Power', { for: 5 }, () => {})`, '5 is not a duration'],
  [`on('Power', { abov: 5 }, () => {})`, 'Did you mean above?'],
  [`on('Power', { above: 5 })`, 'is not a function'],
  [`at('25:00', () => {})`, 'is not a time of day'],
  [`at('sunsett', () => {})`, 'Did you mean sunset?'],
  [`at('06:00', { days: 'mon-fry' }, () => {})`, '"fry" is not a day'],
  [`every('0s', () => {})`, 'longer than zero'],
  [`cron('61 * * * *', () => {})`, '61'],
  [`timer('a', () => {}); timer('a', () => {})`, 'There is a timer "a" already, at house.ts:3'],
  [`state('a', 0); state('a', 1)`, 'There is a state "a" already'],
])('%s fails at load, with its line', async (source, problem) => {
  const error = await houseWith(`\n${source};`).catch((caught) => caught);
  expect(error.message).toContain(problem);
  expect(error.message).toMatch(/house\.ts:3:\d+: /);
});

test('a declaration in a handler is refused, and so is the sun without a location', async () => {
  const house = await houseWith(`on('Motion', () => on('Lamp', () => {}));`);
  await house.fromBus('Motion', true);
  expect(house.texts()).toEqual([expect.stringContaining('on() must be called while the file loads')]);
  await expect(houseWith(`at('dusk', () => {});`, {}, '<config/>')).rejects.toThrow('Add <location');
});

test('handlers that set each other off are stopped', async () => {
  const house = await houseWith(`on('Lamp', ({ object }) => { object.value = !object.value; });`);
  await house.write('Lamp', true);
  expect(house.changes()).toHaveLength(1001);
  expect(house.texts()).toEqual([expect.stringMatching(/Stopped a loop.*"house.ts:2"/)]);
});

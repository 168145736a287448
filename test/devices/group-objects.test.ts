import { describe, expect, it } from 'vitest';
import { createBus } from '../../src/lib/bus/create-bus';
import { blockOf, deviceOf, run } from './rig';

function switchWith(flags: string, links: string | string[] = '1/1/1') {
  const device = deviceOf({ x: { access: 'input', type: '1.001', default: 'Off', flags } }, { links: { x: links } });
  return { ...run(device.stack), x: device.dp.x };
}

describe('flags', () => {
  it.each([
    ['CT', ['write 1/1/1 :01']],
    ['CS', ['write 1/1/1 :00', 'write 1/1/1 :01', 'write 1/1/1 :01']],
    ['CRWU', []],
    ['TS', []],
  ])('%s: what assignments send', (flags, expected) => {
    const { x, sent } = switchWith(flags);
    for (const value of [false, true, true]) x.value = value;
    expect(sent()).toEqual(expected);
  });

  it.each([
    ['CW', 'write', true],
    ['CW', 'response', false],
    ['CU', 'write', false],
    ['CU', 'response', true],
    ['WU', 'write', false],
  ])('%s: a %s is accepted: %s', (flags, service, isAccepted) => {
    const { x, hear } = switchWith(flags);
    hear(`${service} 1/1/1 :01`);
    expect(x.value).toBe(isAccepted);
  });

  it('never sends a value from the bus back', () => {
    const { hear, sent } = switchWith('CWTS');
    hear('write 1/1/1 :01');
    expect(sent()).toEqual([]);
  });

  it('hears every address, and sends and answers on the first', () => {
    const { x, hear, sent } = switchWith('CRWT', ['1/1/9', '1/1/1']);
    hear('write 1/1/1 :01');
    hear('read 1/1/1');
    x.value = false;
    expect(sent()).toEqual(['response 1/1/9 :01', 'write 1/1/9 :00']);
  });

  it('answers a read only with R, and only once it has a value', () => {
    const { stack, dp } = deviceOf(
      { out: { access: 'output', type: '9.001' }, in: { access: 'input', type: '9.001', default: 1 } },
      { links: { out: '1/1/1', in: '1/1/2' } },
    );
    const { hear, sent } = run(stack);
    hear('read 1/1/1');
    hear('read 1/1/2');
    expect([dp.out.value, dp.out.text, sent()]).toEqual([undefined, undefined, []]);
    dp.out.value = 0;
    hear('read 1/1/1');
    expect(sent()).toEqual(['write 1/1/1 0000', 'response 1/1/1 0000']);
  });

  it('reads each address with an I object once, paced, and again on a new link', async () => {
    const input = { access: 'input', type: '1.001', flags: 'CWUI' };
    const { stack } = deviceOf({ a: input, b: input }, { links: { a: ['1/1/1', '1/1/2'], b: '1/1/1' } });
    const { clock, sent, hub, logger } = run(stack);
    const after = (milliseconds) => (clock.advance(milliseconds), sent());
    expect([after(249), after(1), after(99), after(1), after(9999)]).toEqual([
      [],
      ['read 1/1/1'],
      [],
      ['read 1/1/2'],
      [],
    ]);
    await hub.replaceLink(createBus({ url: 'virtual:' }, { clock, logger }));
    expect(after(1000)).toEqual(['read 1/1/1', 'read 1/1/2']);
  });

  it('sends again, or asks, when told to', () => {
    const { x, sent } = switchWith('CWU');
    x.send();
    x.request();
    expect(sent()).toEqual(['write 1/1/1 :00', 'read 1/1/1']);
  });
});

describe('values', () => {
  it.each([
    ['1.001', 'On', true],
    ['1.005', 'No alarm', false],
    ['1.009', 'Close', true],
    ['1.013', 'Start/stop', false],
    ['1.021', 'AND', true],
    ['1.023', 'Move Up/Down + StepStop', true],
    ['1.xxx', 1, true],
    ['3.007', -3, 'down:3'],
    ['5.001', 50, 50.2],
    ['9.001', 21.511, 21.52],
    ['20.003', 'not occupied', 'not occupied'],
    ['10.001', new Date('2027-07-01T10:00:00Z'), '12:00:00'],
    ['11.001', 'now', '2027-3-1'],
  ])('%s takes %s', (type, given, held) => {
    const { stack, dp } = deviceOf({ x: { access: 'param', type } });
    run(stack);
    dp.x.value = given;
    expect([dp.x.value, dp.x.is(given)]).toEqual([held, true]);
  });

  it('compares what the bus can carry, and ignores a telegram that is too short', () => {
    const definition = { access: 'output', type: '9.001', default: 21.52, flags: 'CWT' };
    const { stack, dp } = deviceOf({ x: definition }, { links: { x: '1/1/1' } });
    const { sent, hear } = run(stack);
    dp.x.value = 21.521;
    hear('write 1/1/1 :01');
    expect([sent(), dp.x.value]).toEqual([[], 21.52]);
  });
});

describe('handlers', () => {
  it('hear the bus and assignments, in order and after the telegram has left', () => {
    const { x, hear, telegrams } = switchWith('CWT');
    const events: unknown[] = [];
    x.onUpdate(({ newValue }) => events.push(`update ${newValue}, ${telegrams.length} sent`));
    const stop = x.onChange((event) => events.push(event));
    hear('write 1/1/1 :00');
    hear('write 1/1/1 :01');
    x.value = 'Off';
    stop();
    x.value = 'On';
    expect(events).toEqual([
      'update false, 0 sent',
      'update true, 0 sent',
      { dp: 'x', oldValue: false, newValue: true, gad: '1/1/1', source: '1.1.1' },
      'update false, 1 sent',
      { dp: 'x', oldValue: true, newValue: false, gad: undefined, source: undefined },
      'update true, 2 sent',
    ]);
  });
});

describe('addresses', () => {
  const OUT = { x: { access: 'output', type: '1.001', default: false, priority: 'urgent' } };
  const IN = { x: { access: 'input', type: '1.001', default: false } };
  const links = { x: '1/1/1' };

  it("sends with the device's address and the object's priority", () => {
    const { stack, dp } = deviceOf(OUT, { links });
    const { telegrams } = run(stack);
    dp.x.value = true;
    expect(telegrams).toMatchObject([{ source: 0x1203, priority: 'urgent' }]);
  });

  it('drops telegrams from its own address, and says so once', () => {
    const { x, hear, lines } = switchWith('CW');
    hear('write 1/1/1 :01', 0x1203);
    hear('write 1/1/1 :01', 0x1203);
    expect(x.value).toBe(false);
    expect(lines).toEqual([expect.stringContaining('warn: Device "test" (1.2.3): Dropped a telegram from 1.2.3')]);
  });

  it('lets devices without an address hear each other', () => {
    const [sender, hearer] = [OUT, IN].map((each) => deviceOf(each, { links, address: '0.0.0' }));
    const { clock } = run([sender.stack, hearer.stack]);
    sender.dp.x.value = true;
    clock.advance(0);
    expect(hearer.dp.x.value).toBe(true);
  });

  it('lets the blocks of a device hear each other once, and no object itself', () => {
    const heard: string[] = [];
    const both = { x: { access: 'output', type: '1.001', default: false, flags: 'CWT' } };
    const init = (block) => block.dp.x.onUpdate(({ source }) => heard.push(`${block.name} from ${source}`));
    const { stack, ets, dp } = deviceOf(both, { links, init });
    ets.register(blockOf(both, init), { name: 'c', links });
    const { clock, sent } = run(stack);
    dp.x.value = true;
    clock.advance(1000);
    expect([heard, sent()]).toEqual([['b from undefined', 'c from 1.2.3'], ['write 1/1/1 :01']]);
  });

  it("answers one block's first read from another block", () => {
    const { stack, ets, dp } = deviceOf({ x: { access: 'input', type: '7.001', flags: 'CUI' } }, { links });
    ets.register(blockOf({ x: { access: 'output', type: '7.001', default: 7 } }), { name: 'c', links });
    run(stack).clock.advance(1000);
    expect(dp.x.value).toBe(7);
  });
});

import { describe, expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/lib/time/duration';
import { DeviceBench, ETS, FunctionalBlock, Stack } from '../../src/lib/devices/api';
import { blockOf, deviceOf, run } from './rig';

const LEVEL = { level: { access: 'output', type: '5.001', default: 0 }, gain: { access: 'param', type: '9.001' } };
const SWITCH = { x: { access: 'output', type: '1.001', default: false, flags: 'CWT' } };

describe('bad input names the block and the datapoint', () => {
  it.each([
    [{ type: '5.001', default: 101 }, '"101" is not a value of type 5.001'],
    [{ type: '1.001', default: 'Of' }, '"Of" is not a value of type 1.001'],
    [{ type: 'warm' }, '"warm" is not a known datapoint type'],
    [{ type: 9.001 }, 'The type is missing, or not a text'],
    [{ dptId: '9.001' }, 'Unknown setting "dptId". Write type.'],
    [{ type: '9.001', defualt: 1 }, 'Unknown setting "defualt". Did you mean default?'],
    [{ type: '9.001', access: 'in' }, '"in" is not a known access. Write input, output or param.'],
    [{ type: '9.001', flags: 'CRX' }, '"CRX" are not flags'],
    [{ type: '9.001', priority: 'high' }, '"high" is not a known priority'],
  ])('in the definition %j', (definition, message) => {
    expect(() => deviceOf({ x: { access: 'input', ...definition } })).toThrow(`Block "b", datapoint "x": ${message}`);
  });

  it.each([101, NaN, undefined, null, {}, true])('when %s is assigned, and keeps the value', (value) => {
    const { dp } = deviceOf(LEVEL);
    expect(() => (dp.level.value = value)).toThrow(/^Block "b", datapoint "level": .*5\.001/);
    expect(dp.level.value).toBe(0);
  });

  it('in a file that nobody has type-checked', () => {
    const { dp } = deviceOf(LEVEL);
    expect(() => dp.levle.value).toThrow('Block "b": Unknown datapoint "levle". Did you mean level?');
    expect(() => (dp.levle = 1)).toThrow('Block "b": Unknown datapoint "levle"');
    expect(() => (dp.level = 1)).toThrow('Assign to this.dp.level.value.');
    expect(() => dp.level.onChange(undefined)).toThrow(
      'Block "b", datapoint "level": the change handler is not a function',
    );
    expect(Object.keys(dp)).toEqual(['level', 'gain']);
  });

  it.each([
    [{ fb: 'c' }, 'Cannot weave the datapoint "level": Unknown block "c"'],
    [{ dp: 'leve' }, 'Block "b": Unknown datapoint "leve". Did you mean level?'],
    [{ dp: 'gain' }, 'Block "b", datapoint "gain": A param has no group object to weave'],
    [{ gad: '1/9/1' }, 'Block "b", datapoint "level": "1/9/1" is not a group address'],
    [{ gad: '1' }, 'Block "b", datapoint "level": "1" is not a group address'],
    [{ gad: '1/1/1' }, 'Block "b", datapoint "level": It is woven to 1/1/1 already'],
  ])('in the link %j', (link, message) => {
    const { ets } = deviceOf(LEVEL, { links: { level: '1/1/1' } });
    expect(() => ets.weave({ fb: 'b', dp: 'level', gad: '1/1/2', ...link })).toThrow(message);
  });

  it('when a name is taken', () => {
    class Child extends blockOf(LEVEL) {
      more = this.datapoints({ level: { access: 'input', type: '1.001' } });
    }
    class Either extends FunctionalBlock {
      dp = this.datapoints(this.desc ? { a: { access: 'input', type: '1' } } : { a: { access: 'output', type: '1' } });
    }
    const { ets } = deviceOf(LEVEL);
    expect(() => ets.register(blockOf({}), { name: 'b' })).toThrow('Block "b": The device has a block of this name');
    expect(() => ets.register(Child, { name: 'c' })).toThrow('Block "c", datapoint "level": The block has two');
    expect(ets.register(Either, { name: 'c' }).dp.a.access).toBe('output');
  });

  it.each([
    ['every', 5, '5 is not a duration'],
    ['every', { minute: 5 }, 'Unknown setting "minute". Did you mean minutes?'],
    ['every', '0s', 'An interval must be longer than zero'],
    ['after', { seconds: -1 }, '-1 seconds is not a duration'],
    ['at', 'tomorrow', '"tomorrow" is not a date and time'],
    ['cron', '61 * * * *', '"61 * * * *" is not a cron schedule'],
    ['cron', { day_of_week: 7 }, '"day_of_week=7" is not a cron schedule'],
    ['cron', {}, '"" is not a cron schedule'],
  ])('in %s(%j)', (method, when, message) => {
    expect(() => deviceOf({}, { init: (block) => block[method](when, () => 1) })).toThrow(`Block "b": ${message}`);
  });
});

describe('the device runs on', () => {
  it('after a handler throws, and logs each fault once, with its place', () => {
    const init = (block) => {
      block.dp.x.onUpdate(function broken() {
        throw new Error(`broken at ${block.now.getTime()}`);
      });
      block.every('1m', () => (block.dp.x.value = !block.dp.x.value));
    };
    const { clock, lines, sent } = run(deviceOf(SWITCH, { init, links: { x: '1/1/1' } }).stack);
    clock.advance(30 * MINUTE);
    expect(sent()).toHaveLength(30);
    expect(lines).toEqual([
      expect.stringMatching(
        /^error: Block "b", datapoint "x": the update handler broken failed: Error: broken at \d+\n.*faults.test.ts:/,
      ),
    ]);
  });

  it('after an async job rejects; a bench tells the test', async () => {
    const init = (block) => block.every('1m', () => Promise.reject('no network'));
    const bench = await DeviceBench.start(deviceOf({}, { init }).stack);
    await expect(bench.advance('5m')).rejects.toThrow('Block "b": the job failed: no network');
  });

  it('after each retry fails without a place, and logs that once', async () => {
    const retry = (block) => block.after('1s', () => (retry(block), Promise.reject(`down at ${block.now.getTime()}`)));
    const bench = await DeviceBench.start(deviceOf({}, { init: retry }).stack, { allowErrors: true });
    await bench.advance('1m');
    expect(bench.log).toEqual([expect.stringContaining('the job failed: down at')]);
  });

  it('after a handler sets itself off', () => {
    const init = ({ dp }) => dp.x.onChange(() => (dp.x.value = !dp.x.value));
    const { stack, dp } = deviceOf(SWITCH, { init });
    const { lines } = run(stack);
    dp.x.value = true;
    expect(lines).toEqual([expect.stringContaining('Block "b", datapoint "x": stopped a loop')]);
  });

  it.each([1, 2])('after blocks of %i devices set each other off', (count) => {
    const definitions = {
      in: { access: 'input', type: '1.001' },
      out: { access: 'output', type: '1.001', flags: 'CS' },
    };
    const echo = blockOf(definitions, ({ dp }) => dp.in.onUpdate(() => (dp.out.value = true)));
    const stacks = Array.from({ length: count }, () => new Stack());
    new ETS(stacks[0]).register(echo, { name: 'ping', links: { in: '1/1/1', out: '1/1/2' } });
    new ETS(stacks[count - 1]).register(echo, { name: 'pong', links: { in: '1/1/2', out: '1/1/1' } });
    const { hear, lines, sent, clock } = run(stacks);
    hear('write 1/1/1 :01');
    clock.advance(HOUR);
    expect(sent()).toHaveLength(1000);
    expect(lines).toEqual([expect.stringContaining('Block "ping", datapoint "in": stopped a loop')]);
  });

  it('with a loop that has a pause', () => {
    const init = (block) => block.dp.x.onChange(() => block.after('1s', () => (block.dp.x.value = !block.dp.x.value)));
    const { hear, clock, lines, sent } = run(deviceOf(SWITCH, { init, links: { x: '1/1/1' } }).stack);
    hear('write 1/1/1 :01');
    clock.advance(HOUR);
    expect([sent().length, lines]).toEqual([3600, []]);
  });
});

import { expect, it } from 'vitest';
import { ETS, Stack } from '../../src/lib/devices/api';
import { warningsOf } from '../../src/lib/devices/check';
import { jobTable } from '../../src/lib/devices/tables';
import { blockOf, deviceOf, virtualHub } from './rig';

const GAD_MAP = {
  '1': { name: 'lights', desc: 'Lights' },
  '1/1/-': { name: 'commands' },
  '1/1/1': { name: 'stairs', desc: 'Küche 灯', dptId: '1.001' },
};
const Timer = blockOf({
  cmd: { access: 'output', type: '1.001', priority: 'normal' },
  delay: { access: 'input', type: '7.005' },
  secret: { access: 'param', type: '9.001' },
});

function woven() {
  const ets = new ETS(new Stack(), { gadMap: GAD_MAP });
  const first = ets.register(Timer, { name: 'first' });
  ets.register(Timer, { name: 'second' });
  ets.weave({ fb: first, dp: 'cmd', gad: '10/0/200' });
  ets.link({ fb: 'first', dp: 'cmd', gad: 'stairs' });
  ets.bind({ fb: 'second', dp: 'cmd', gad: '1/1/1', flags: 'twc' });
  return ets;
}

it('computes the map table', () => {
  expect(woven().computeMapTable()).toEqual({
    byGAD: { '1/1/1': ['cmd (first)', 'cmd (second)'], '10/0/200': ['cmd (first)'] },
    byDP: {
      'cmd (first)': ['10/0/200', '1/1/1'],
      'delay (first)': [],
      'secret (first)': [],
      'cmd (second)': ['1/1/1'],
      'delay (second)': [],
      'secret (second)': [],
    },
  });
});

it('draws the association table by address', () => {
  expect(woven().getGrOAT('gad').split('\n')).toEqual([
    'GAD                                Datapoint                      Functional block               DPTID      Flags      Priority',
    '-'.repeat(128),
    ' 1 Lights',
    ' ├──  1 commands',
    ' │    ├──   1 Küche 灯             cmd                            first                          1.001      CRT        normal',
    ' │    │                            cmd                            second                         1.001      CWT        normal',
    '10',
    ' ├──  0',
    ' │    ├── 200                      cmd                            first                          1.001      CRT        normal',
  ]);
});

it('lists every group object, woven or not', () => {
  expect(woven().getGrOAT('go').replace(/ {2,}/g, '|').split('\n').toSpliced(1, 1)).toEqual([
    'Functional block|Datapoint|DPTID|GAD|Flags|Priority',
    'first|cmd|1.001|10/0/200, 1/1/1|CRT|normal',
    'first|delay|7.005|CWU|low',
    'second|cmd|1.001|1/1/1|CWT|normal',
    'second|delay|7.005|CWU|low',
  ]);
});

it('lists the jobs', () => {
  const init = (block) => {
    block.every({ minutes: 5 }, function measure() {});
    block.cron({ day_of_week: 'sat', hour: 9 }, () => 1);
  };
  expect(jobTable(deviceOf({}, { init }).stack.device, virtualHub().clock, { compact: true })).toBe(
    [
      'Functional block  Job      Trigger                      Next run',
      '-'.repeat(75),
      'b                 measure  every 5m                     2027-03-01 12:05:00',
      'b                 -        cron day_of_week=sat hour=9  2027-03-06 09:00:00',
    ].join('\n'),
  );
});

it('resolves nicknames both ways, and refuses a map with one twice', () => {
  const { gadMap } = woven();
  expect([gadMap.gadOf('commands'), gadMap.get('1/-/-')?.name]).toEqual(['1/1', 'lights']);
  expect(() => gadMap.add({ '2': { name: 'blinds' }, '3': { name: 'blinds' } })).toThrow(
    'The address map, at "3": 2 has the name "blinds" already',
  );
  expect(gadMap.get('2')).toBeUndefined();
});

it('warns of what is probably not meant', () => {
  const object = (access, flags, type = '1.001') => ({ access, type, flags });
  const { stack } = deviceOf(
    {
      loose: object('input', 'CW'),
      mute: object('output', 'RT'),
      deaf: object('input', 'CT'),
      asks: object('input', 'CWI'),
      idle: object('output', 'CW'),
      one: object('output', 'CRT'),
      two: object('output', 'CRT', '9.001'),
    },
    {
      links: { mute: '1/1/1', deaf: '1/1/1', asks: '1/1/1', idle: '1/1/1', one: '1/1/2', two: '1/1/2' },
      init: (block) => block.cron('0 0 30 2 *', () => 1),
    },
  );
  const twin = new Stack({ name: 'twin', individualAddress: '1.2.3' });
  expect(warningsOf([stack.device, twin.device], virtualHub().clock).map(({ problem }) => problem)).toEqual([
    'Block "b", datapoint "loose": It is woven to no address',
    'Block "b", datapoint "mute": With the flags "RT", it neither sends nor hears',
    'Block "b", datapoint "deaf": With the flags "CT", this input hears nothing',
    'Block "b", datapoint "asks": With the flags "CWI", it ignores the answer that it asks for',
    'Block "b", datapoint "idle": With the flags "CW", this output sends nothing by itself',
    'Block "b": The job "cron 0 0 30 2 *" has no time in the future',
    'Device "twin" (1.2.3) has no block',
    'A read of 1/1/2 is answered by one (b) and two (b)',
    'Block "b", datapoint "two": Its type is 9.001, but one (b) has 1.001 on 1/1/2',
    'Device "twin" (1.2.3) has the address of "test", so each drops the other\'s telegrams',
  ]);
});

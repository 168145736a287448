import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
import { expect, test } from 'vitest';
import { houseWith, mails, timeline } from './house';

const [OFF, HOME, AWAY] = [0, 1, 2];

/** Armed at 12:00, and left by the front door. It is 13:00. */
async function armedHouse(mode: number) {
  const house = await houseWith('alarm.ts');
  await house.fromBus('Window.Bedroom', true);
  await house.fromBus('Alarm.Mode', mode);
  if (mode === AWAY) for (const isOpen of [true, false]) await house.fromBus('Door.Front', isOpen);
  await house.advance('1h');
  return house;
}

test('it sounds 30 seconds after the door opened, whatever restarts meanwhile', async () => {
  const house = await armedHouse(AWAY);
  await house.fromBus('Door.Front', true);
  await house.fromBus('Motion.Stairs', true);
  await house.restart('10s');
  await house.fromBus('Alarm.Mode', AWAY);
  await house.advance('1h');
  expect(timeline(house, 'Alarm.Siren')).toEqual(['13:00:30 on', '13:03:30 off']);
  expect(mails(house)).toEqual(['13:00:30 Alarm: Door.Front']);
});

test('disarmed in time, it stays silent', async () => {
  const house = await armedHouse(AWAY);
  await house.fromBus('Door.Front', true);
  await house.restart('20s');
  await house.fromBus('Alarm.Mode', OFF);
  await house.advance('1h');
  expect([timeline(house, 'Alarm.Siren'), mails(house)]).toEqual([['13:00:20 off'], []]);
});

test('it stays silent if the keypad was disarmed while the engine was down', async () => {
  class Keypad extends FunctionalBlock {
    dp = this.datapoints({ mode: { access: 'output', type: '5.010', default: HOME } });

    override init() {
      this.after('70s', () => (this.dp.mode.value = OFF));
    }
  }
  const stack = new Stack({ individualAddress: '1.1.20' });
  const ets = new ETS(stack);
  ets.weave({ fb: ets.register(Keypad, { name: 'keypad' }), dp: 'mode', gad: '6/1/1' });
  const house = await houseWith('alarm.ts', '2027-03-09T12:00', [stack]);
  await house.advance('1m');
  await house.fromBus('Door.Front', true);
  expect(house.pending()).toMatchObject([{ action: 'timer "entry"' }]);
  await house.restart('2m');
  await house.advance('1h');
  expect([house.read('Alarm.Mode'), timeline(house, 'Alarm.Siren').join(), mails(house)]).toEqual([
    OFF,
    expect.not.stringContaining('on'),
    [],
  ]);
});

test('at home a window sounds it at once, but not motion or a window that was left open', async () => {
  const house = await armedHouse(HOME);
  await house.restart();
  await house.fromBus('Window.Bedroom', true);
  await house.fromBus('Motion.Stairs', true);
  await house.fromBus('Window.Kitchen', true);
  await house.advance('1m');
  await house.fromBus('Alarm.Mode', OFF);
  expect(timeline(house, 'Alarm.Siren')).toEqual(['13:00:00 on', '13:01:00 off']);
  expect(mails(house)).toEqual(['13:00:00 Alarm: Window.Kitchen']);
});

test('away, motion sounds it at once, with one mail', async () => {
  const house = await armedHouse(AWAY);
  for (let step = 0; step < 3; step++) {
    await house.fromBus('Motion.Stairs', true);
    await house.advance('10s');
  }
  expect([house.read('Alarm.Siren'), mails(house)]).toEqual([true, ['13:00:00 Alarm: Motion.Stairs']]);
});

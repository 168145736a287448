import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ETS_LOG_START, etsLogLine } from '../../src/lib/recorder/logs/ets-log';
import { simulate, type SimulateOptions } from '../../src/lib/simulation/simulate';
import { DAY, MINUTE } from '../../src/lib/time/duration';
import { scratchFolder } from '../support/scratch';
import { telegram } from '../support/telegrams';
import { busyDay, busyHouse } from './busy-house';
import { recordedHouse, stairs, zone } from './house';

type House = ReturnType<typeof recordedHouse>;

function changesOf({ engine }: House): string[] {
  const changes: string[] = [];
  engine.onChange(({ time, object }) => changes.push(`${zone.iso(time)} ${object.id}=${object.text}`));
  return changes;
}

async function replayed(sections: string, replay: SimulateOptions['replay'], more: SimulateOptions = {}) {
  const house = await simulate(`<config>${sections}</config>`, { replay, timezone: zone.name, ...more });
  await house.finishReplay();
  await house.close();
  return house.changes().map(({ time, id, text }) => `${time} ${id}=${text}`);
}

/** Two and a half days, so that a replay from the third begins in a house that has long been running. */
async function recordBusyDays() {
  const house = recordedHouse({ sections: busyHouse('2m'), at: '2027-03-09' });
  const changes = changesOf(house);
  for (const [index, happening] of busyDay(8000).entries()) {
    house.clock.advance(27_001);
    if ('telegram' in happening) house.hear(happening.telegram);
    else if ('away' in happening) house.write('Away', happening.away);
    else for (const bit of [1, 0]) house.hear(`write 4/0/1 :0${bit}`);
    if (index % 500 === 0) await house.flush();
  }
  await house.stop();
  return { file: house.file, changes };
}

test('busy days give the same changes at the same times, from their start and from any moment', async () => {
  const { file, changes } = await recordBusyDays();
  expect(changes.length).toBeGreaterThan(5000);
  expect(await replayed(busyHouse('2m'), file)).toEqual(changes);

  const timeOf = (change: string) => Date.parse(change.split(' ')[0]!);
  const offs = changes.filter((change) => change.endsWith('Lamp=off')).map(timeOf);
  // A delay is pending at the first two, and a telegram comes at the very third.
  for (const since of [offs[3]! - 1000, offs.at(-5)! - 1000, timeOf(changes.at(-500)!)]) {
    const until = since + DAY / 8;
    const expected = changes.filter((change) => timeOf(change) >= since && timeOf(change) <= until);
    expect((await replayed(busyHouse('2m'), { file, since, until })).slice(0, expected.length)).toEqual(expected);
  }
});

test('a value that has stood for days is there, with no start-up list and no false edge', async () => {
  const house = recordedHouse({ sections: busyHouse('2m'), at: '2027-03-09' });
  house.hear('write 3/1/1 0064');
  house.write('Away', 'on');
  house.hear('write 4/0/2 :01');
  house.advance('3d');
  const [since, changes] = [house.clock.now(), changesOf(house)];
  house.advance('1m');
  for (const text of ['write 4/0/2 :01', 'write 3/1/1 00c8']) house.hear(text);
  await house.stop();
  expect(changes).toEqual(['2027-03-12T00:01:00+01:00 Outside=2']);
  expect(await replayed(busyHouse('2m'), { file: house.file, since })).toEqual(changes);
});

test("ioports and clients' actions are input, and what the old rules did is not", async () => {
  const port = '<services><ioports><ioport id="bell" host="127.0.0.1" port="9"/></ioports></services>';
  const house = recordedHouse({ sections: port + stairs() });
  house.advance('1m');
  house.hear('write 4/0/1 :01');
  house.engine.hearPort('bell', Buffer.from('ring'));
  house.advance('1m');
  const note = house.engine.objects.get('Note');
  house.engine.turn(() =>
    note.set('later', { kind: 'delay', milliseconds: 5, cause: { kind: 'client', client: 'test' } }),
  );
  house.engine.write(note, 'mine', { kind: 'callback', name: 'onSomething' });
  house.hub.tap().send(telegram('write 3/1/1 0c33'));
  house.advance('1m');
  await house.stop();
  const edited = stairs().replace(
    /<rules>[^]*/,
    `<rules><rule id="bell">
    <condition type="ioport-rx" ioport="bell" expected="ring"/>
    <actionlist><action type="set-value" id="Note" value="rung"/></actionlist></rule></rules>`,
  );
  expect((await replayed(port + edited, house.file)).map((change) => change.slice(11, 16) + change.slice(25))).toEqual([
    '02:01 Motion=on',
    '02:01 Note=rung',
    '02:02 Note=later',
    '02:02 Outside=21.5',
  ]);
});

test('a run under a clock that was decades off is left out', async () => {
  const house = recordedHouse({ at: '1970-01-02' });
  house.hear('write 3/1/1 0c33');
  await house.flush();
  house.clock.jump(zone.parse('2027-03-09') - house.clock.now());
  house.advance('1m');
  house.hear('write 4/0/1 :01');
  await house.stop();
  const simulated = await simulate(`<config>${stairs()}</config>`, { replay: house.file, timezone: zone.name });
  expect(simulated.time).toMatch(/^2027-03-09T00:00/);
  await simulated.advance('2m');
  expect(simulated.values()).toMatchObject({ Lamp: true, Outside: 21.5 });
  await simulated.close();
});

test("a log of ETS is replayed without the old rules' sender, from the values of that moment", async () => {
  const start = zone.parse('2027-03-09 22:00');
  const lines = (
    [
      [0, 'write 3/1/1 0c33', 0x1105],
      [10, 'write 4/0/1 :01', 0x1105],
      [10, 'write 1/0/2 :01', 0x11fa],
      [11, 'write 4/0/1 :00', 0x1105],
      [12, 'write 1/0/2 :00', 0x11fa],
    ] as const
  ).map(([minute, text, source]) =>
    etsLogLine({ time: start + minute * MINUTE, origin: 'bus', telegram: telegram(text, source) }),
  );
  const file = path.join(scratchFolder(), 'log.xml');
  fs.writeFileSync(file, [ETS_LOG_START, ...lines].join('\n'));
  const replay = { file, since: '2027-03-09 22:05', until: '2027-03-09 23:00', ownSenders: ['1.1.250'] };
  const house = await simulate(`<config>${stairs('5m')}</config>`, { replay, timezone: zone.name });
  expect([house.read('Outside'), house.events]).toEqual([21.5, []]);
  await house.finishReplay();
  expect(house.changes('Lamp').map(({ time, text }) => `${time.slice(11, 16)} ${text}`)).toEqual([
    '22:10 on',
    '22:16 off',
  ]);
  await expect(replayed(stairs(), { file, since: '2027-03-10' })).rejects.toThrow('has nothing of that time');
});

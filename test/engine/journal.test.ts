import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { explain } from '../../src/lib/engine/cause';
import type { Effects } from '../../src/lib/engine/effects';
import { cronTrigger } from '../../src/lib/engine/schedule/cron';
import { startJob } from '../../src/lib/engine/schedule/job';
import { everyTrigger } from '../../src/lib/engine/schedule/trigger';
import { parseJournal } from '../../src/lib/storage/journal-format';
import { DAY, MINUTE } from '../../src/lib/time/duration';
import { memoryDisk, virtualHouse } from '../support/virtual-house';
import { objects, switches } from '../support/xml';

describe('a journal that knx 0.1.0 left when it was killed at 12:00:06', () => {
  const fixture = (name: string) => fs.readFileSync(new URL(`journal-0.1.0/${name}`, import.meta.url), 'utf8');
  const createScript: Effects['createScript'] = () => ({
    run(host, done) {
      host.write('Scripted', 'on');
      done({ result: true });
      return { cancel: () => undefined };
    },
    dispose: () => undefined,
  });

  test.each([
    ['the right time', '2027-03-09 12:05', 0],
    ['1970, until the clock is set', '1970-01-01 00:00:30', Date.parse('2027-03-09T12:05Z') - 30_000],
  ])('resumes whole after a boot in %s', (_, at, jump) => {
    const { entries, lastAlive } = parseJournal(fixture('journal'));
    const disk = memoryDisk();
    for (const [key, value] of entries) disk.journal.set(key, value);
    disk.journal.lastAlive = lastAlive;
    disk.values.set('Go', 'on').set('Door', 'on');
    const sections = fixture('linknx.xml').replace(/<\/?config>/g, '');
    const house = virtualHouse(sections, { disk, at, zone: 'UTC', effects: { createScript } });
    house.clock.jump(jump);
    expect(house.text('Awning.position')).toBe('100');
    house.advance('45m');
    expect(house.timeline.filter((line) => !line.includes('.position')).map((line) => line.slice(9))).toEqual([
      '12:05:00 Pulse=on',
      '12:07:05 Blink=off',
      '12:10:05 Asked=on',
      '12:11:05 Scripted=on',
      '12:14:05 Blink=on',
      '12:20:05 Pump=on',
      '12:21:05 Blink=off',
      '12:25:05 Reminded=on',
      '12:30:00 Window=on',
      '12:35:05 Counted=on',
      '12:40:05 Beat=on',
    ]);
    expect([house.text('Blind.position'), house.log.filter((line) => line.includes('dropped'))]).toEqual(['100', []]);
    expect(explain(house.engine.objects.get('Pump').changes[0]).at(-1)?.text).toBe('a client (unix socket)');
  });
});

describe('an owner that comes long after the start', () => {
  const boots = () => {
    const disk = memoryDisk();
    return (at: string) => {
      const house = virtualHouse(objects(switches('lamp')), { disk, at, zone: 'UTC' });
      return { ...house, disk, mine: house.engine.journalState.namespace('mine') };
    };
  };

  test('finds its keys, and purges only its own', () => {
    const boot = boots();
    const first = boot('2027-03-09 12:00');
    for (const key of ['kept', 'gone']) first.mine.set(key, key);
    first.engine.journalState.namespace('other').set('gone', 1);
    first.disk.journal.set('reminder:["of an object that is gone"]', {});
    boot('2027-03-09 12:01').advance('1d');
    const { mine, disk } = boot('2027-03-10 12:02');
    expect(mine.claim('kept')).toBe('kept');
    mine.purge();
    expect([...disk.journal.entries().keys()]).toEqual(['mine:kept', 'other:gone']);
  });

  test('finds its timer on time, whatever the clock did while it was away', () => {
    const boot = boots();
    const first = boot('2027-03-09 12:00');
    const started = first.mine.timer('siren');
    started.data = 'hall';
    started.start(20 * MINUTE);
    first.stop();
    const second = boot('1970-01-01 00:00');
    second.clock.jump(Date.parse('2027-03-09T12:05Z'));
    second.clock.jump(400 * DAY);
    second.advance('5m');
    second.stop();
    const third = boot('2028-04-12 12:12');
    const timer = third.mine.timer('siren');
    const rung: unknown[] = [];
    timer.onDue = (lateness) => {
      rung.push(third.clock.steady() / MINUTE, lateness, timer.data);
      timer.cancel();
    };
    timer.resume();
    third.advance('1h');
    expect([rung, third.mine.keys()]).toEqual([[8, 0, 'hall'], []]);
  });

  test.each([
    [cronTrigger('30 12 * * *'), ['12:35:00']],
    [everyTrigger('30m', undefined), ['12:35:00', '13:00:00']],
  ])('has its job catch up once: %j', (trigger, expected) => {
    const boot = boots();
    const runs: string[] = [];
    for (const [at, uptime] of [
      ['12:00', '1m'],
      ['12:35', '1m'],
      ['12:37', '30m'],
    ]) {
      const house = boot(`2027-03-09 ${at}`);
      const run = () => runs.push(house.clock.zone.linknxTime(house.clock.now()).slice(9));
      startJob(trigger, house.engine.time, { run, warn: (text) => runs.push(text), memory: house.mine.memory('job') });
      house.advance(uptime);
      house.stop();
    }
    expect(runs).toEqual(expected);
  });
});

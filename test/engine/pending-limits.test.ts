import { expect, test } from 'vitest';
import { LIMITS } from '../../src/lib/base/limits';
import { readLooseActions } from '../../src/lib/config/read-rule';
import { GRAMMAR } from '../../src/lib/engine/grammar';
import { reportPending } from '../../src/lib/engine/reports';
import { readXml } from '../../src/lib/xml/read';
import { memoryDisk, virtualHouse } from '../support/virtual-house';
import { count, counter, objects, rule, rules, set, switches, when } from '../support/xml';

function house(ruleXml = '', disk = memoryDisk(), at?: string) {
  const started = virtualHouse(objects(switches('go', 'fan', 'lamp'), counter('n')) + rules(ruleXml), { disk, at });
  const { engine } = started;
  const execute = (actions: string) => {
    const request = readLooseActions(readXml(`<execute>${actions}</execute>`, 'request'), GRAMMAR, engine.config);
    engine.execute(request, { kind: 'client', client: 'test' });
  };
  const chatter = (times: number) => {
    for (let time = 0; time < times; time++) {
      started.write('go', 'on');
      started.write('go', 'off');
      started.advance('1s');
    }
  };
  const journalBytes = () => JSON.stringify([...disk.journal.entries()]).length;
  return { ...started, disk, execute, chatter, journalBytes };
}
const repeat = (inner: string) => `<action type="repeat" period="0" count="2000000000">${inner}</action>`;

test('the oldest run of a chattering rule gives way, and neither the last one nor that of another action', () => {
  const once = `<action type="conditional"><condition type="object" id="n" value="0"/>${count('n') + set('lamp', 'on', 'delay="3h"')}</action>`;
  const fan = house(rule('fan', when('go'), once + count('n', 'delay="2h"')));
  fan.chatter(1500);
  expect([fan.engine.pendingRuns.length, fan.disk.journal.entries().size]).toEqual([1000, 1000]);
  expect(fan.log).toEqual([expect.stringMatching(/Rule "fan": .* oldest run is dropped at the limit of 1000 pending/)]);
  fan.advance('3h');
  expect(fan.timeline.slice(-2)).toEqual(['2027-3-9 14:24:59 n=1000', '2027-3-9 15:00:00 lamp=on']);
  expect(fan.engine.house.runner.pending).toEqual({ ofRules: 0, ofRequests: 0 });
});

test('many chattering rules share a limit', () => {
  const many = house(
    Array.from({ length: 25 }, (_, n) => rule(`r${n}`, when('go'), count('n', 'delay="2h"'))).join(''),
  );
  many.chatter(LIMITS.pendingActions / 25 + 10);
  expect(many.engine.pendingRuns).toHaveLength(LIMITS.pendingActions);
});

test('nested repeats stay within the limit', () => {
  const nested = house();
  nested.execute(repeat(repeat(repeat(count('n', 'delay="1h"')))));
  nested.clock.advance(40);
  expect(nested.engine.pendingRuns.length).toBeLessThan(1005);
  expect(nested.journalBytes()).toBeLessThan(2e6);
});

test('a large request is journalled once, goes on after a restart, and then leaves the journal', () => {
  const first = house();
  first.execute(count('n', 'delay="10m"').repeat(1200));
  expect(first.journalBytes()).toBeLessThan(500_000);
  first.stop();
  const second = house('', first.disk, '2027-03-09 12:05');
  second.advance('5m');
  expect([second.text('n'), first.disk.journal.entries().size]).toEqual(['1200', 0]);
});

test('what is told of a long action is short', () => {
  const long = house();
  long.execute(`<action type="repeat" period="1h" count="2">${set('fan', 'on').repeat(500)}</action>`);
  expect(reportPending(long.engine)).toMatchObject([{ action: expect.stringMatching(/^repeat 2 times.{285}…$/) }]);
});

test('a request that finds no room to wait is refused whole, while one that does not wait is served', () => {
  const full = house();
  full.execute(count('n', 'delay="10m"').repeat(LIMITS.waitingRequestElements - 1));
  expect(() => full.execute(set('fan', 'on') + set('fan', 'off', 'delay="1"'))).toThrow(/no room .* 10000 elements/);
  expect(() => full.execute(repeat(set('go', 'on')))).toThrow(/no room/);
  full.execute(set('lamp', 'on'));
  expect([full.text('fan'), full.text('lamp')]).toEqual(['off', 'on']);
  full.advance('10m');
  full.execute(set('fan', 'on', 'delay="1"'));
  full.advance('1s');
  expect([full.text('fan'), full.engine.scopes]).toEqual(['on', []]);
});

test('of a journal that holds more than the limit, the latest runs go on', () => {
  const xml = rule('fan', when('go'), count('n', 'delay="2h"'));
  const first = house(xml);
  first.chatter(1);
  const { journal } = first.disk;
  const run = journal.entries().get('run:0') as { due: number };
  for (let n = 1; n < 3000; n++) journal.set(`run:${n}`, { ...run, due: run.due + n * 1000 });
  const second = house(xml, first.disk, '2027-03-09 13:00');
  expect([journal.entries().size, second.log[0]]).toEqual([1000, expect.stringContaining('pending (2000 times)')]);
  second.advance('2h');
  expect(second.timeline.at(-1)).toBe('2027-3-9 14:49:59 n=1000');
});

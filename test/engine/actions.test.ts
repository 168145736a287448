import { expect, test } from 'vitest';
import type { VirtualHouseOptions } from '../support/virtual-house';
import { virtualHouse } from '../support/virtual-house';
import { count, counter, objects, rule, rules, set, switches, when } from '../support/xml';

const SERVICES = `<services><emailserver type="smtp"/><smsgateway type="freemobile"/>
  <ioports><ioport id="p" host="127.0.0.1" port="1"/></ioports></services>`;
const THINGS = objects(
  switches('go', 'a', 'b'),
  counter('n'),
  '<object id="dimmer" type="5.xxx" init="0"/><object id="text" type="28.001" init="$(x); é"/><object id="down" type="1.008" init="down"/>',
);

/** Starts the actions at 12:00:00. */
function run(actions: string, others = '', options?: VirtualHouseOptions) {
  const house = virtualHouse(SERVICES + THINGS + rules(rule('r', when('go'), actions), others), options);
  house.write('go', 'on');
  return { ...house, changes: () => house.timeline.slice(1).map((line) => line.slice('2027-3-9 12:'.length)) };
}

test('conditional takes its else branch, judged after the delay', () => {
  const house = run(
    `<action type="conditional" delay="1m"><condition type="object" id="a" value="off"/>${count('n')}<else>${set('b', 'on', 'delay="1"')}</else></action>`,
  );
  house.write('a', 'on');
  house.advance('1h');
  expect(house.changes()).toEqual(['00:00 a=on', '01:01 b=on']);
});

test('evaluate-rule judges a rule that has no trigger', () => {
  const house = run(
    '<action type="evaluate-rule" rule-id="later"/>',
    rule('later', '<condition type="object" id="a" value="off"/>', count('n')),
  );
  expect(house.changes()).toEqual(['00:00 n=1']);
});

test('cancel ends what waits, wherever it stands in the list, and nothing that is undelayed', () => {
  const house = run(`${set('a', 'on')}<action type="cancel" rule-id="r"/>${set('b', 'on')}${count('n', 'delay="1"')}`);
  house.advance('1h');
  expect(house.changes()).toEqual(['00:00 a=on', '00:00 b=on']);
});

test('cancel reaches the delayed actions inside a repeat, and leaves an inactive rule alone', () => {
  const repeat = `<action type="repeat" period="10" count="9">${count('n', 'delay="5"')}</action>`;
  const canceller = rule('x', when('a'), '<action type="cancel" rule-id="r"/>');
  const [active, inactive] = [run(repeat, canceller), run(repeat, canceller)];
  inactive.engine.rules.get('r').setActive(false);
  for (const house of [active, inactive]) {
    house.advance('22s');
    house.write('a', 'on');
    house.advance('1h');
  }
  expect([active.text('n'), inactive.text('n')]).toEqual(['2', '9']);
});

test('a repeat without a period cannot hold the house up', () => {
  const house = run(`<action type="repeat" count="2000000000">${count('n')}</action>`);
  house.advance('10ms');
  expect(house.text('n')).toBe('11');
});

test('dim-up goes down too, and a ramp without a duration jumps', () => {
  const house = run(
    '<action type="dim-up" id="dimmer" start="9" stop="6" duration="30"/><action type="dim-up" id="n" start="0" stop="7"/>',
  );
  house.advance('1h');
  expect(house.changes()).toEqual([
    '00:00 dimmer=9',
    '00:00 n=7',
    '00:10 dimmer=8',
    '00:20 dimmer=7',
    '00:30 dimmer=6',
  ]);
});

test('copy-value carries a bit between types with other words', () => {
  expect(
    run('<action type="copy-value" from="down" to="a"/><action type="copy-value" from="down" to="text"/>').changes(),
  ).toEqual(['00:00 a=on', '00:00 text=down']);
});

test('messages get their values, and a shell gets them apart from its syntax', () => {
  const house = run(`<action type="shell-cmd" var="true" cmd="echo \${text} $$HOME $1"/>
    <action type="send-email" var="true" to="a@example.org" subject="\${go}"> \${text}\n</action>
    <action type="send-sms" id="123" value="\${go}"/><action type="ioport-tx" ioport="p" hex="true" var="true" data="4\${n} 41"/>`);
  expect(house.effects).toEqual([
    'shell ["echo ",{"value":"$(x); é"}," $HOME $1"]',
    'mail a@example.org|on| $(x); é\n',
    'sms 123|${go}',
    'port p @A',
  ]);
});

test('an action that fails is logged once with its rule, and the others run', () => {
  const house = run(
    `<action type="copy-value" from="text" to="n"/><action type="cancel" rule-id="nobody"/>${count('n')}`,
  );
  house.write('go', 'off');
  house.write('go', 'on');
  expect(house.text('n')).toBe('2');
  expect(house.log).toEqual([
    expect.stringMatching(/^error: Rule "r": "copy text to n" failed: /),
    'error: Rule "r": "cancel the actions of rule nobody" failed: Unknown rule "nobody"',
  ]);
});

test('a port that is down is one fault for all its rules, and its return is logged', async () => {
  let isDown = true;
  const send = '<action type="ioport-tx" ioport="p" data="x"/>';
  const house = run(send, rule('other', when('go'), send), {
    effects: { sendToPort: () => (isDown ? Promise.reject(new Error('connection refused')) : Promise.resolve()) },
  });
  await expect.poll(() => house.engine.pendingRuns).toEqual([]);
  isDown = false;
  house.write('go', 'off');
  house.write('go', 'on');
  await expect
    .poll(() => house.log)
    .toEqual([
      expect.stringContaining('failed: connection refused'),
      expect.stringContaining('works again (1 more failure'),
    ]);
});

import { describe, expect, it } from 'vitest';
import { reportObject, reportRule } from '../../../src/lib/engine/reports';
import { Output } from '../../../src/lib/cli/framework/output';
import { displayWidth } from '../../../src/lib/cli/views/table';
import { causePhrases } from '../../../src/lib/cli/views/why/cause-chain';
import { diagnose } from '../../../src/lib/cli/views/why/rule-diagnosis';
import { Times } from '../../../src/lib/cli/views/times';
import { printObjectReport } from '../../../src/lib/cli/views/why/object';
import { printRuleReport } from '../../../src/lib/cli/views/why/rule';
import { virtualHouse } from '../../support/virtual-house';

const HOUSE = `<objects>
  <object id="Motion" gad="4/0/1" flags="cwtus" init="off"/><object id="Lamp" init="off"/><object id="Dark" init="off"/>
  <object id="Wind" type="9.005" init="0"/><object id="Alarm"/><object id="Count" type="5.xxx" init="0"/>
</objects><rules>
  <rule id="stairs">
    <condition type="and">
      <condition type="object" id="Motion" value="on" trigger="true"/><condition type="object" id="Dark" value="on"/>
    </condition>
    <actionlist><action type="set-value" id="Lamp" value="on"/><action type="set-value" id="Lamp" value="off" delay="2m"/></actionlist>
  </rule>
  <rule id="storm">
    <condition type="object" id="Wind" op="gt" value="15" trigger="true"/>
    <actionlist><action type="set-value" id="Alarm" value="on"/></actionlist>
    <actionlist type="if-true"><action type="formula" id="Count" x="Count" c="1"/></actionlist>
  </rule>
  <rule id="night">
    <condition type="timer" trigger="true"><at hour="23" min="0"/></condition>
    <actionlist><action type="set-value" id="Dark" value="on"/><action type="set-rule-active" rule-id="storm" active="no"/></actionlist>
  </rule>
  <rule id="deaf"><condition type="object" id="Wind" value="1"/></rule>
  <rule id="shelved" active="no"><condition type="object" id="Wind" value="1" trigger="true"/></rule>
</rules>`;

function setUp(columns?: number) {
  const house = virtualHouse(HOUSE);
  const times = () => new Times(house.clock.now(), house.clock.zone);
  async function print(draw) {
    let text = '';
    const out = { write: (more: string) => (text += more), isTTY: columns !== undefined, columns };
    const output = new Output({ out, err: out });
    await draw({ output, colours: await output.colours(), times: times() });
    return text.trimEnd().split('\n');
  }
  return {
    ...house,
    why: (id: string) => print((canvas) => printObjectReport(canvas, reportObject(house.engine, id))),
    whyRule: (id: string) => print((canvas) => printRuleReport(canvas, reportRule(house.engine, id))),
    verdict: (id: string) => diagnose(reportRule(house.engine, id), times()).join(' '),
  };
}

describe('why an object has its value', () => {
  it('tells the chain, what is pending, and later the delay', async () => {
    const house = setUp();
    house.write('Dark', 'on');
    house.hear('write 4/0/1 :01', '1.1.37');
    house.advance('5s');
    const origin = 'because Motion turned on at 12:00:00, by a telegram from 1.1.37 to 4/0/1';
    expect(await house.why('Lamp')).toEqual([
      `Lamp turned on at 12:00:00 (5s ago), set by rule stairs (on-true), ${origin}`,
      `Pending: in 1m 55s (12:02:00): set Lamp to off, started by rule stairs (on-true), ${origin}`,
      'Rules that can set it: stairs',
    ]);
    house.advance('2m');
    expect((await house.why('Lamp')).slice(0, 2)).toEqual([
      `Lamp turned off at 12:02:00 (5s ago), set by rule stairs (on-true) after a delay of 2m, ${origin}`,
      `Earlier: turned on at 12:00:00, set by rule stairs (on-true), ${origin}`,
    ]);
  });

  it('names a timer, and the day if it is another', async () => {
    const house = setUp();
    house.advance('13h');
    expect((await house.why('Dark'))[0]).toBe(
      'Dark turned on yesterday at 23:00:00 (2h ago), set by rule night (on-true), because the timer at 23:00 was due yesterday at 23:00:00',
    );
  });

  it('says where an unchanged value comes from', async () => {
    expect((await setUp().why('Wind'))[0]).toMatch(/^Wind is 0 m\/s\. .*init attribute/);
    expect((await setUp().why('Alarm'))[0]).toMatch(/only its type's zero/);
  });
});

describe('why a rule did not fire', () => {
  it('is inactive', () => {
    const house = setUp();
    house.advance('12h');
    expect(house.verdict('shelved')).toContain('the configuration says active="no"');
    expect(house.verdict('storm')).toContain('a set-rule-active action has switched it off');
  });

  it('has no trigger, or has not been triggered', () => {
    const house = setUp();
    expect(house.verdict('deaf')).toContain('It has no trigger');
    expect(house.verdict('storm')).toMatch(/never been evaluated.*waits for a change of Wind/);
    expect(house.verdict('night')).toContain('its timer, which is due at 23:00:00');
  });

  it('names the false part, and a later change that was no trigger', async () => {
    const house = setUp();
    house.write('Motion', 'on');
    house.advance('1m');
    house.write('Dark', 'on');
    expect(house.verdict('stairs')).toBe(
      'Its condition was false: "Dark = on" did not hold (Dark was off). So it did not fire. ' +
        'Dark became on at 12:01:00, but it is no trigger, so the rule did not notice.',
    );
    expect((await house.whyRule('stairs')).slice(2, 5)).toEqual([
      'false  and',
      'true   ├ Motion = on  (trigger; Motion was on)',
      'false  └ Dark = on  (Dark was off; Dark is on)',
    ]);
  });

  it('was already true, even within one millisecond and beside an if-true list', () => {
    const house = setUp();
    house.write('Wind', '18');
    expect(house.verdict('storm')).toBe('Its condition was true. It fired, and started its if-true and on-true lists.');
    house.write('Wind', '19');
    expect(house.verdict('storm')).toMatch(
      /started its if-true list\. It was already true, so on-true did not start again\.$/,
    );
  });

  it("counts a timer's pulse as true", () => {
    const house = setUp();
    house.advance('12h');
    expect(house.verdict('night')).toBe('Its condition was true. It fired, and started its on-true list.');
  });
});

it('fits a narrow terminal', async () => {
  const house = setUp(36);
  house.write('Dark', 'on');
  house.hear('write 4/0/1 :01');
  const lines = [...(await house.why('Lamp')), ...(await house.whyRule('stairs'))];
  expect(Math.max(...lines.map(displayWidth))).toBeLessThanOrEqual(36);
  expect(lines.join()).toContain('1.1.9');
});

it('tells the wait of a for after its rule, and why a single rule did not fire', () => {
  const house = virtualHouse(`<objects><object id="Door" init="off"/><object id="Bell" init="off"/></objects><rules>
    <rule id="r" mode="single"><condition type="object" id="Door" value="on" for="3m" trigger="true"/><actionlist>
      <action type="set-value" id="Bell" value="on"/><action type="set-value" id="Bell" value="off" delay="1h"/>
    </actionlist></rule></rules>`);
  for (const value of ['on', 'off', 'on']) {
    house.write('Door', value);
    house.advance('3m');
  }
  const times = new Times(house.clock.now(), house.clock.zone);
  expect(causePhrases(reportObject(house.engine, 'Bell').changes[0].because, 'change', times)).toEqual([
    'set by rule r (on-true)',
    'after a delay of 3m',
    'because Door turned on at 12:00:00',
    'set by a client (test)',
  ]);
  expect(diagnose(reportRule(house.engine, 'r'), times)).toEqual([
    expect.stringContaining('did not fire: it has mode="single"'),
  ]);
});

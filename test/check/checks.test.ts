import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { checkConfig, checkFile } from '../../src/lib/check/check-file';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { scratchFolder } from '../support/scratch';
import { virtualHouse } from '../support/virtual-house';

const zone = TimeZone.named('Europe/Paris');
const clock = new VirtualClock(zone.parse('2027-03-09 12:00'), zone);
const OBJECTS = `<object id="a"/><object id="b"/><object id="c"/><object id="n" type="5.xxx"/>
  <object id="t" type="9.001"/><object id="s1" flags="cwtus"/><object id="s2" flags="cwtus"/>`;

async function problems(rules: string, { objects = OBJECTS, services = '' } = {}) {
  const xml = `<config><services>${services}</services><objects>${objects}</objects><rules>${rules}</rules></config>`;
  const { config } = readHouseConfig(readXml(xml, 'test.xml'));
  return (await checkConfig(config, clock)).map(({ problem }) => problem);
}

const is = (id: string, value: string, more = '') => `<condition type="object" id="${id}" value="${value}" ${more}/>`;
const when = (id: string, value = '', more = '') => is(id, value, `trigger="true" ${more}`);
const and = (...parts: string[]) => `<condition type="and">${parts.join('')}</condition>`;
const set = (id: string, value: string, more = '') => `<action type="set-value" id="${id}" value="${value}" ${more}/>`;
const toggle = (id: string, more = '') => `<action type="toggle-value" id="${id}" ${more}/>`;
const copy = (from: string, to: string) => `<action type="copy-value" from="${from}" to="${to}"/>`;
const call = (type: string, id: string) => `<action type="${type}" rule-id="${id}"/>`;
const timer = (inside: string, more = 'trigger="true"') => `<condition type="timer" ${more}>${inside}</condition>`;
function rule(id: string, condition: string, lists: Record<string, string> = { 'on-true': set('c', 'on') }, more = '') {
  const inside = Object.entries(lists).map(([type, actions]) => `<actionlist type="${type}">${actions}</actionlist>`);
  return `<rule id="${id}" ${more}>${condition}${inside.join('')}</rule>`;
}

describe('a rule without a trigger', () => {
  it.each([
    ['a plain one', rule('r', is('a', 'on'))],
    ['a trigger on "and"', rule('r', `<condition type="and" trigger="true">${is('a', 'on')}</condition>`)],
    ['an on-true list with init="eval"', rule('r', is('a', 'on'), undefined, 'init="eval"')],
    ['a sun condition without one', rule('r', '<condition type="sun" elevation-min="0" for="1m"/>')],
    ['a timer without one', rule('r', timer('<every>1h</every>', ''))],
    [
      'one that is only cancelled',
      rule('r', is('a', 'on')) + rule('q', when('b', 'on'), { 'on-true': call('cancel', 'r') }),
    ],
  ])('is reported: %s', async (_, rules) => {
    expect(await problems(rules)).toEqual(['Rule "r": it has no trigger, so nothing makes it fire']);
  });

  it.each([
    ...['start-actionlist', 'evaluate-rule'].map((type) => [
      type,
      rule('r', is('a', 'on')) + rule('q', when('b', 'on'), { 'on-true': call(type, 'r') }),
    ]),
    ['start-up work', rule('r', is('a', 'on'), { 'if-true': set('c', 'on') }, 'init="eval"')],
    ['an inactive rule', rule('r', is('a', 'on'), undefined, 'active="no"')],
    ['an unknown condition, which has its error', rule('r', and('<condition type="objekt" trigger="true"/>'))],
  ])('is fine with %s', async (_, rules) => {
    expect(await problems(rules)).toEqual([]);
  });
});

describe('loops', () => {
  const flip = { 'on-true': set('a', 'off'), 'on-false': set('a', 'on') };
  const count = '<action type="formula" id="n" x="n" c="1"/>';
  const ALONE = 'Rule "r": it sets itself off in a loop without a delay';
  const PAIR = 'Rule "r": it forms a loop without a delay with "q"';

  it.each([
    ['a rule that undoes both states', rule('r', when('a', 'on'), flip), ALONE],
    ['the same behind guards', rule('r', and(when('a', 'on'), is('b', 'on'), is('t', '30', 'op="gt"')), flip), ALONE],
    [
      'the same in a time window',
      rule('r', and(when('a', 'on'), timer('<at hour="3" min="0"/><during>1h</during>')), flip),
      ALONE,
    ],
    ['a counter that runs away', rule('r', when('n'), { 'if-true': count }), ALONE],
    ['a rule that starts itself', rule('r', when('a', 'on'), { 'on-true': call('start-actionlist', 'r') }), ALONE],
    ['one that branches', rule('r', when('s1'), { 'if-true': set('s1', 'on') + set('s1', 'off') }), ALONE],
    [
      'toggles',
      rule('r', when('a'), { 'if-true': toggle('b') }) + rule('q', when('b'), { 'if-true': toggle('a') }),
      PAIR,
    ],
    [
      'stateless mirrors',
      rule('r', when('s1'), { 'if-true': copy('s1', 's2') }) + rule('q', when('s2'), { 'if-true': copy('s2', 's1') }),
      PAIR,
    ],
    [
      'evaluate-rule',
      rule('r', when('a', 'on'), { 'if-true': call('evaluate-rule', 'q') }) +
        rule('q', is('a', 'on'), { 'if-true': call('evaluate-rule', 'r') }),
      PAIR,
    ],
  ])('finds %s', async (_, rules, problem) => {
    expect(await problems(rules)).toEqual([problem]);
  });

  it.each([
    ['a rule that switches its trigger off', rule('r', when('a', 'on'), { 'on-true': set('a', 'off') })],
    ['the same with a stateless object', rule('r', when('s1', 'on'), { 'if-true': set('s1', 'off') })],
    [
      'mirrors',
      rule('r', when('a'), { 'if-true': copy('a', 'b') }) + rule('q', when('b'), { 'if-true': copy('b', 'a') }),
    ],
    ['a limiter', rule('r', when('t', '25', 'op="gt"'), { 'if-true': set('t', '25') })],
    ['a counter with an end', rule('r', when('n', '10', 'op="lt"'), { 'if-true': count })],
    ['a blinker with a delay', rule('r', when('a'), { 'if-true': toggle('a', 'delay="1"') })],
    [
      'a delay inside a conditional',
      rule('r', when('a'), {
        'if-true': `<action type="conditional">${is('b', 'on')}${toggle('a', 'delay="1"')}</action>`,
      }),
    ],
    ['a blinker with for', rule('r', when('a', 'on', 'for="1"'), flip)],
    ['an inactive rule', rule('r', when('a', 'on'), flip, 'active="no"')],
  ])('leaves %s alone', async (_, rules) => {
    expect(await problems(rules)).toEqual([]);
  });

  it('follows a ring that is deeper than the stack', async () => {
    const ids = Array.from({ length: 6000 }, (_, index) => `o${index}`);
    const rules = ids.map((id, index) => rule(id, when(id), { 'if-true': toggle(ids[(index + 1) % ids.length]) }));
    const objects = ids.map((id) => `<object id="${id}"/>`).join('');
    expect(await problems(rules.join(''), { objects })).toEqual([expect.stringMatching(/loop .* \d+ more$/)]);
  });

  it('reports every loop that the engine has to stop in random houses', async () => {
    const [id, value] = [fc.constantFrom('a', 'b'), fc.constantFrom('on', 'off')];
    const list = fc.constantFrom('on-true', 'on-false', 'if-true', 'if-false');
    const houses = fc.sample(fc.array(fc.tuple(id, value, list, id, value), { minLength: 2, maxLength: 4 }), {
      seed: 3,
      numRuns: 150,
    });
    let stopped = 0;
    for (const parts of houses) {
      const rules = parts
        .map(([from, is, type, to, set_], n) => rule(`r${n}`, when(from, is), { [type]: set(to, set_) }))
        .join('');
      const house = virtualHouse(
        `<objects><object id="a" init="off"/><object id="b" init="off"/></objects><rules>${rules}</rules>`,
      );
      for (const [object, text] of [
        ['a', 'on'],
        ['b', 'on'],
        ['a', 'off'],
        ['b', 'off'],
      ])
        house.write(object, text);
      if (!house.log.some((line) => line.includes('Stopped a loop'))) continue;
      stopped += 1;
      expect(await problems(rules), rules).toContainEqual(expect.stringContaining('loop without a delay'));
    }
    expect(stopped).toBeGreaterThan(5);
  });
});

describe('timers', () => {
  it.each([
    ['<at month="2" day="30" hour="1" min="0"/>', 'can never fire: month 2 has no day 30'],
    ['<at year="2029" month="2" day="29" hour="1" min="0"/>', 'month 2 of 2029 has no day 29'],
    ['<at year="2020" hour="1" min="0"/>', 'lies in the past'],
    ['<at exception="yes" hour="1" min="0"/>', 'only on exception days, and there are none'],
    ['<at year="2028" month="1" day="1" wdays="1" hour="1" min="0"/>', 'no day fits'],
    ['<at hour="1" min="0"/><until month="4" day="31"/>', 'can never end'],
    ['<at hour="6"/>', 'every minute from 6:00 to 6:59'],
    ['<at hour="6" min="0" wdays="1-5"/>', 'is no range'],
    ['<at hour="6" min="0" wdays="06"/>', 'is no weekday'],
  ])('%s', async (inside, problem) => {
    expect(await problems(rule('r', timer(inside)))).toEqual([expect.stringContaining(problem)]);
  });

  it.each([
    '<at month="2" day="29" hour="1" min="0"/>',
    '<at day="31" hour="1" min="0"/>',
    '<at min="15"/>',
    '<at hour="6" min="-1"/>',
    '<at year="2027" month="1" day="1" hour="0" min="0"/><until month="12" day="1"/>',
    '<at year="2027" month="3" day="8" hour="0" min="0"/><during>7d</during>',
  ])('accepts %s', async (inside) => {
    expect(await problems(rule('r', timer(inside)))).toEqual([]);
  });

  it.each([
    ['<at type="sunsett"/>', 'unknown type "sunsett" counts as fixed, so the rule will fire every minute'],
    ['<at type="twilight" hour="6" min="0"/>', 'unknown type "twilight" counts as fixed'],
  ])('says what becomes of %s', (inside, problem) => {
    const { findings } = readHouseConfig(
      readXml(`<config><rules>${rule('r', timer(inside), {})}</rules></config>`, 'test.xml'),
    );
    expect(findings).toMatchObject([{ severity: 'warning', problem: `Rule "r": ${problem}` }]);
  });

  it('knows that random can move a start past its end', async () => {
    const window = (random: string) =>
      rule('r', timer(`<at hour="22" min="0" random="${random}"/><until hour="22" min="15"/>`));
    expect(await problems(window('20m'))).toEqual([expect.stringContaining('past its end')]);
    expect(await problems(window('15m'))).toEqual([]);
  });

  it('knows that a pulse needs to be a trigger', async () => {
    const rules = rule('r', and(when('a', 'on'), timer('<at hour="6" min="0"/>', '')));
    expect(await problems(rules)).toEqual([expect.stringContaining('true only for an instant')]);
  });

  it('knows that the midnight sun does not set', async () => {
    const services = '<location lat="78.2" lon="15.6"/>';
    expect(await problems(rule('r', timer('<at type="sunset" month="6"/>')), { services })).toHaveLength(1);
    expect(await problems(rule('r', timer('<at type="sunset" month="3"/>')), { services })).toEqual([]);
  });
});

describe('conditions and actions', () => {
  it.each([
    [rule('r', when('a')), 'always true'],
    [rule('r', and(when('t', '25', 'op="gt"'), is('t', '18', 'op="lt"'))), 'be above 25 and also below 18'],
    [rule('r', and(when('a', 'on'), is('a', 'off'))), 'be on and also off'],
    [rule('r', and(timer('<every>1h</every>'), timer('<at min="0"/>'))), 'never the same one'],
    [rule('r', when('a', 'on'), { 'on-true': '<action type="shell-cmd" cmd="say ${t}"/>' }), '${t} is not replaced'],
    [rule('r', when('a', 'on'), { 'on-true': '<action type="send-read-request" id="t"/>' }), 'no address to ask'],
    [`<rule id="r">${when('a', 'on')}${set('c', 'on')}</rule>`, '<action> has no effect inside <rule>'],
    [
      rule('r', `<condition type="object" id="a" value="on" trigger="true">${is('b', 'on')}</condition>`),
      'inside <condition type="object">',
    ],
  ])('%s', async (rules, problem) => {
    expect(await problems(rules)).toEqual([expect.stringContaining(problem)]);
  });

  it("accepts a range, and a shell's own variables", async () => {
    const range = and(when('t', '18', 'op="gt"'), is('t', '25', 'op="lt"'));
    expect(await problems(rule('r', range, { 'on-true': '<action type="shell-cmd" cmd="ls ${HOME}"/>' }))).toEqual([]);
  });
});

describe('traps', () => {
  const cancel = (more = '') => `<action type="cancel" rule-id="r" ${more}/>`;
  const off = set('c', 'off', 'delay="2m"');
  const blink = '<action type="cycle-on-off" id="c" on="1" off="1" count="900"/>';
  const conditional = (inside: string) => `<action type="conditional">${is('b', 'on')}${inside}</action>`;
  const counter = `<condition type="time-counter" threshold="3m">${when('a', 'on')}</condition>`;
  const or = (...parts: string[]) => `<condition type="or">${parts.join('')}</condition>`;

  it.each<Record<string, string>>([
    { 'on-true': cancel() + off },
    { 'on-false': off + cancel() },
    { 'if-true': cancel(), 'on-true': off },
    { 'on-true': cancel('delay="1m"') + off },
    { 'on-true': cancel() + blink },
    { 'on-true': cancel() + conditional(off) },
    { 'on-true': conditional(cancel() + off) },
  ])('finds a list that cancels its own delay in %j', async (lists) => {
    expect(await problems(rule('r', when('a', 'on'), lists))).toEqual([expect.stringContaining('its own delay')]);
  });

  it.each<Record<string, string>>([
    { 'on-true': cancel() + set('c', 'on'), 'on-false': off },
    { 'on-true': blink + cancel('delay="1m"') },
    { 'on-true': off + cancel('delay="3m"') },
    { 'on-true': off + conditional(cancel()) },
    { 'on-true': conditional(`${cancel()}<else>${off}</else>`) },
  ])('accepts the cancel in %j', async (lists) => {
    expect(await problems(rule('r', when('a', 'on'), lists))).toEqual([]);
  });

  it.each([
    [and(is('b', 'on'), counter), '"and" skips'],
    [or(is('b', 'on'), counter), '"or" skips'],
    [or(is('b', 'on'), and(counter, is('c', 'on'))), '"or" skips'],
    [and(is('b', 'on'), or(is('c', 'on'), `<condition type="not">${counter}</condition>`)), '"or" skips'],
  ])('finds the skipped counter in %s', async (condition, problem) => {
    expect(await problems(rule('r', condition))).toEqual([expect.stringContaining(problem)]);
  });

  it.each([
    and(counter, is('b', 'on')),
    and(is('b', 'on'), counter.replace('threshold', 'for="1m" threshold')),
    and(when('b'), counter),
  ])('accepts the counter in %s', async (condition) => {
    expect(await problems(rule('r', condition))).toEqual([]);
  });
});

describe('addresses', () => {
  const pair = (a: string, b: string) => ({
    objects: `<object id="x" type="${a}" gad="1/2/3"/><object id="y" type="${b}"><listener gad="1/515"/></object>`,
  });

  it('finds types that clash', async () => {
    expect(await problems('', pair('1.001', '9.001'))).toEqual([
      'Object "y": 1/2/3 has clashing types: 9.001 here and 1.001 in "x" (line 1)',
    ]);
  });

  it.each([
    ['1.001', '1.008'],
    ['5.001', '5.xxx'],
    ['20.102', '5.xxx'],
  ])('accepts %s with %s', async (a, b) => {
    expect(await problems('', pair(a, b))).toEqual([]);
  });
});

describe('files', () => {
  async function check(content: string | Uint8Array, others = {}) {
    const folder = scratchFolder({ 'house.xml': content, ...others });
    const { findings } = await checkFile(path.join(folder, 'house.xml'), clock);
    return findings.map(({ severity, place, problem }) => `${place?.line}:${place?.column} ${severity} ${problem}`);
  }

  it('names what this machine lacks, and looks for the visu beside the file', async () => {
    const text = `<config><services>
      <persistence type="file" path="/nonexistent/a"/>
      <xmlserver type="unix" path="/nonexistent/b/knx.sock"/>
      <knxconnection url="virtual: local:/nonexistent/c"/>
      <ioports><ioport id="p" type="serial" dev="/nonexistent/d"/></ioports>
      <webserver visu="visu.xml"/>
      </services><logging output="/nonexistent/e/knx.log"/></config>`;
    const found = await check(text, { 'visu.xml': '<pages/>' });
    expect(found.map((line) => /warning .*\/nonexistent\/(\w) does not exist/.exec(line)?.[1])).toEqual([...'abcde']);
    expect(await check(text)).toHaveLength(6);
  });

  it('counts a web server that could not open as an error', async () => {
    expect(await check('<config><services><xmlserver/><webserver host="0.0.0.0"/></services></config>')).toEqual([
      expect.stringMatching(/error .*needs a token/),
    ]);
    expect(await check('<config><services><xmlserver/><webserver port="1028"/></services></config>')).toEqual([
      expect.stringMatching(/error .*port 1028/),
    ]);
  });

  const lua = `<config><objects><object id="Küche"/></objects><rules><rule id="été">
${when('Küche', 'on')}<actionlist><action type="script"><![CDATA[
  x = 1
  if x != 2 then end
]]></action></actionlist></rule></rules></config>`;

  it.each([
    ['UTF-8', lua],
    ['CRLF and a byte-order mark', `\ufeff${lua.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${lua}`, 'utf16le')],
    ['Windows-1252', Buffer.from(lua, 'latin1')],
  ])('places a Lua error on its line, in %s', async (_, content) => {
    expect(await check(content)).toEqual([
      expect.stringMatching(/^4:3 warning Rule "été": Lua syntax error in line 3/),
    ]);
  });

  it.each(['', '<config><objects></config>', '<?xml version="1.0" encoding="klingon"?><config a="é"/>'])(
    'counts %j as a fault',
    async (content) => {
      expect(await check(Buffer.from(content, 'latin1'))).toEqual([expect.stringMatching(/^1:\d+ error /)]);
    },
  );

  it('never fails on a configuration with errors', async () => {
    const sound =
      rule('r', and(when('a', 'on'), timer('<at hour="3" min="0" year="2020"/><during>1h</during>')), {
        'if-true': toggle('a') + call('evaluate-rule', 'q'),
      }) + rule('q', when('n', '3', 'op="lt"'), { 'if-true': copy('n', 'a') + call('start-actionlist', 'r') });
    const values = [...sound.matchAll(/"[^"]*"/g)];
    const junk = fc.constantFrom('', 'x', '-1', '99999', 'timer', 'and', 'a', 'threshold', 'repeat');
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...values), junk, async ({ index, 0: old }, text) => {
        const found = await problems(`${sound.slice(0, index)}"${text}"${sound.slice(index + old.length)}`);
        expect(found.join()).not.toMatch(/undefined|NaN/);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

import { expect, test } from 'vitest';
import { describeFinding } from '../../src/lib/config/findings';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { configOf } from '../support/virtual-house';
import { objects, rule, rules, set, switches, timer, when } from '../support/xml';

const findingsOf = (sections: string) =>
  readHouseConfig(readXml(`<config>\n${sections}</config>`, 'a.xml')).findings.map(
    (finding) => `${finding.severity} ${describeFinding(finding)}`,
  );
const inRule = (condition: string, actions = '') =>
  objects(switches('lamp'), '<object id="t" type="9.001"/>') + rules(rule('r', condition, actions));
const inServices = (xml: string) => `<services>${xml}</services>`;

test('one pass finds every fault, each at its attribute, and no fault that only follows from another', () => {
  expect(
    findingsOf(`<objects>
<object id="a" type="9.1.1" gad="1/9/1"/>
<object id="lamp"/></objects><rules>
<rule id="r"><condition type="object" id="a" value="x"/>
<actionlist><action type="set-value" id="lmap" value="on" delay="soon"/></actionlist></rule></rules>`),
  ).toEqual([
    expect.stringMatching(/^error a\.xml:3:16: Object "a": .*9\.1\.1/),
    expect.stringMatching(/^error a\.xml:3:29: Object "a": "1\/9\/1" is not a group address/),
    expect.stringMatching(/^error a\.xml:6:59: Rule "r": "soon" is not a duration/),
    'error a.xml:6:38: Rule "r": unknown object "lmap". Did you mean lamp?',
  ]);
});

test.each([
  [objects('<object id="a/b"/>'), 'slash'],
  [objects('<object di="a"/>'), 'needs the attribute id'],
  [objects('<object id="a" init="persist"/>'), '<persistence'],
  [objects('<object id="a" type="5.001" init="101"/>'), '101'],
  [objects('<object id="a"/><object id="a" type="9.001"/>'), 'another type'],
  [rules('<rule id="r"/>'), 'needs a <condition>'],
  [inRule('<condition type="objekt"/>'), 'Did you mean object?'],
  [inRule(timer('<at hour="24"/>')), 'from 0 to 23'],
  [inRule(timer('<every>5</every><during>5</during>')), 'longer than <during>'],
  [inRule(timer('<at type="variable" time="t"/>')), 'must be a time'],
  [inRule(when('lamp'), '<action type="set-value" id="lamp" valeu="on"/>'), 'Did you mean value where it says valeu?'],
  [inRule(when('lamp'), '<action type="dim-up" id="t" start="0" stop="1"/>'), 'unsigned'],
  [inRule('<condition type="ioport-connect" ioport="p"/>'), 'unknown ioport "p"'],
  [inServices('<xmlserver trusted="10.0.0.0/33"/>'), 'not an IP address or range'],
  [inServices('<knxconnection url="tunel://gateway"/>'), 'tunnel'],
  [inServices('<ioports><ioport id="s" type="serial" dev="/dev/x" framing="9X1"/></ioports>'), '8N1'],
  [inServices('<mqtt url="mqtt://h"><link object="nobody" topic="a/b"/></mqtt>'), 'unknown object "nobody"'],
])('%s is an error that says %j', (sections, words) => {
  expect(findingsOf(sections)).toEqual([
    expect.toSatisfy((text: string) => text.startsWith('error a.xml:2:') && text.includes(words)),
  ]);
});

test.each([
  [objects('<object id="a" flgas="cw"/>'), 'Did you mean flags?'],
  [objects('<object id="a"><listner gad="1/1/1"/></object>'), 'Did you mean listener?'],
  [objects('<object id="a" type="9.099"/>'), '9.099'],
  [objects('<object id="a"/><object id="a" gad="1/1/1"/>'), 'defined twice'],
  ['<objects/><objects/>', 'only the first <objects>'],
  [inRule(when('lamp') + when('lamp')), 'only the first <condition>'],
  [inRule('<condition type="object" id="lamp" triger="true"/>'), 'Did you mean trigger?'],
  [inRule('<condition type="object" id="lamp" trigger="yes"/>'), 'counts as false'],
  [inRule(when('lamp'), '<action type="cancel" rule-id="R"/>'), 'unknown rule "R". Did you mean r?'],
  [inRule(timer('<at type="sunset"/>')), '<location'],
  [objects(switches('a')) + rules(rule('r', when('a'), { ontrue: set('nobody', 'on') })), 'Did you mean on-true?'],
])('%s is a warning that says %j', (sections, words) => {
  expect(findingsOf(sections)).toEqual([
    expect.toSatisfy((text: string) => text.startsWith('warning a.xml:2:') && text.includes(words)),
  ]);
});

test('attributes of other programs, and empty ones, raise no doubt', () => {
  const object =
    '<object id="a" type="" gad="" init="" pyknxcallback="f" room="Hall" comment="x" unit="%" name="b" tag="c"/>';
  expect(findingsOf(objects(object))).toEqual([]);
});

test("services take linknx's spellings and defaults", () => {
  const { services, logging } = configOf(`<logging level="WARN" maxfilesize="2"/><services><xmlserver/><smsgateway/>
    <persistence type="file" path="/p" logPath="/l"/><emailserver type="smtp" host="mail:587"/>
    <exceptiondays><date day="last" month="-1" year="127"/></exceptiondays></services>`);
  expect(services).toMatchObject({
    xmlServer: { type: 'inet', port: 1028, host: undefined },
    sms: undefined,
    persistence: { path: '/p', logPath: '/l', catchUp: 600_000 },
    email: { host: 'mail', port: 587 },
    exceptionDays: [{ day: 'last', month: undefined, year: 2027 }],
  });
  expect(logging).toMatchObject({ level: 'warn', maxFileSize: 2048 });
});

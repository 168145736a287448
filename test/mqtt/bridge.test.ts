import mqtt from 'mqtt';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { SendError } from '../../src/lib/bus/send-error';
import { explain } from '../../src/lib/engine/cause';
import { startMqttBridge } from '../../src/lib/mqtt/mqtt-bridge';
import { type Mosquitto, startMosquitto } from '../support/mosquitto';
import { needPrograms } from '../support/programs';
import { configOf, houseOf } from './house';

const OBJECTS = `
  <object id="Lamp" gad="1/1/1" init="off"/>
  <object id="Goal" type="9.001" gad="1/1/2" init="20"/>
  <object id="Outside" type="9.001" gad="1/1/3"/>`;

let broker: Mosquitto;

beforeEach(async (context) => {
  needPrograms(context, 'mosquitto', 'mosquitto_passwd');
  broker = await startMosquitto();
  return () => broker.remove();
});

async function start(
  objects = OBJECTS,
  attributes = 'discovery="off"',
  { links = '', url = broker.url, functions = '' } = {},
) {
  const house = houseOf(objects, `<mqtt url="${url}" ${attributes}>${links}</mqtt>`, functions);
  const bridge = await startMqttBridge(house.engine.config.services.mqtt!, house);
  onTestFinished(() => bridge.close().then(() => house.engine.stop()));
  return { ...house, bridge };
}

/** Another client of the broker, which hears everything. */
async function watch() {
  const client = await mqtt.connectAsync(broker.url, { reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const messages: string[] = [];
  const latest: Record<string, string> = {};
  client.on('error', () => undefined);
  client.on('message', (topic, payload) => {
    messages.push(`${topic} ${payload}`);
    if (payload.length === 0) delete latest[topic];
    else latest[topic] = payload.toString();
  });
  await client.subscribeAsync('#');
  const publish = (topic: string, text: string | Buffer, retain = false) =>
    client.publishAsync(topic, text, { qos: 1, retain });
  const online = (prefix = 'knx') => expect.poll(() => latest[`${prefix}/bridge/state`]).toBe('online');
  return { messages, latest, publish, online };
}

test('retains the known states, publishes every change, and says goodbye', async () => {
  const { bridge, hear, write } = await start();
  await (await watch()).online();
  const { latest, messages } = await watch();
  await expect.poll(() => latest).toEqual({ 'knx/Lamp': 'off', 'knx/Goal': '20', 'knx/bridge/state': 'online' });
  expect(bridge.status()).toEqual({ url: broker.url, state: 'connected' });

  hear('write 1/1/3 0c1a');
  for (const text of ['on', 'off']) write('Lamp', text);
  await bridge.close();
  await expect
    .poll(() => messages.slice(3))
    .toEqual(['knx/Outside 21', 'knx/Lamp on', 'knx/Lamp off', 'knx/bridge/state offline']);
  expect(bridge.status().state).toBe('closed');
});

test('a state is published once its telegram has left, and never if that is given up', async () => {
  const { stall, write, hear, engine, bridge } = await start();
  await (await watch()).online();
  const { messages } = await watch();
  await expect.poll(() => messages.length).toBe(3);
  const waiting = stall();
  const giveUp = () => waiting.shift()!(new SendError('refused', 'no'));
  const deliver = () => waiting.shift()!();

  for (const text of ['on', 'off', 'on']) write('Lamp', text);
  hear('write 1/1/3 0001');
  for (const end of [deliver, deliver, giveUp]) end();
  engine.apply(engine.config);
  hear('write 1/1/3 0002');
  write('Lamp', 'on');
  deliver();
  write('Goal', '21');
  giveUp();
  hear('write 1/1/3 0003');
  hear('write 1/1/2 0c1a');
  await bridge.close();
  await expect
    .poll(() => messages.slice(3).join(', ').replaceAll('knx/', ''))
    .toBe('Outside 0.01, Lamp on, Lamp off, Outside 0.02, Lamp on, Outside 0.03, Goal 21, bridge/state offline');
});

test('a command goes to the bus, and its cause is known', async () => {
  const { sent, engine, lines } = await start();
  const { publish, latest, online } = await watch();
  await online();
  for (const text of ['ON', 'toggle', 'toggle\n']) await publish('knx/Lamp/set', text);
  await publish('knx/Goal/set', Buffer.from('21,0 °C', 'latin1'));
  await expect.poll(() => latest['knx/Goal']).toBe('21');
  expect(sent).toEqual(['write 1/1/1 :01', 'write 1/1/1 :00', 'write 1/1/1 :01', 'write 1/1/2 0c1a']);
  expect([explain(engine.objects.get('Lamp').changes[0]).at(-1)?.text, lines]).toEqual(['a client (MQTT)', []]);
});

test('a bad command is logged once, and changes nothing', async () => {
  const { sent, lines } = await start();
  const { publish, online } = await watch();
  await online();
  for (const text of ['warm', 'warm', '']) await publish('knx/Goal/set', text);
  await publish('knx/Lamb/set', 'on');
  await publish('knx/Outside/set', Buffer.alloc(2 * 1024 * 1024));
  await publish('knx/Lamp/set', 'on');
  await expect.poll(() => sent).toEqual(['write 1/1/1 :01']);
  expect(lines).toEqual([
    expect.stringMatching(/Ignored a message on "knx\/Goal\/set": Goal: "warm"/),
    expect.stringContaining('Did you mean Lamp?'),
    expect.stringContaining('larger than the limit of 1 MB'),
  ]);
});

test('a retained command is not carried out again', async () => {
  const { publish, online } = await watch();
  await publish('knx/Lamp/set', 'on', true);
  const { sent, lines } = await start();
  await online();
  await publish('knx/Goal/set', '21');
  await expect.poll(() => sent).toEqual(['write 1/1/2 0c1a']);
  expect(lines).toEqual([expect.stringContaining('It is retained')]);
});

test('every id has topics of its own', async () => {
  const levels = { 'a+b': 'a%2Bb', '#': '%23', 'a%2Bb': 'a%252Bb', 'Küche Licht': 'Küche Licht', 'a\u0085': 'a%C2%85' };
  const all = Object.entries({ ...levels, bridge: 'bridge', set: 'set' });
  const { text } = await start(all.map(([id]) => `<object id="${id}" type="5.010"/>`).join(''), '');
  const { publish, latest, online } = await watch();
  await online();
  for (const [index, [id, level]] of all.entries()) {
    await publish(`knx/${level}/set`, `${index + 1}`);
    await expect.poll(() => [text(id), latest[`knx/${level}`]]).toEqual([`${index + 1}`, `${index + 1}`]);
  }
  const announced = Object.keys(latest).filter((topic) => /^homeassistant\/number\/\w+\/[\w-]+\/config$/.test(topic));
  expect(announced).toHaveLength(all.length);
});

test('starts without the broker, and is right again after each restart of it', async () => {
  await broker.kill();
  const { bridge, write, lines, sent } = await start();
  await expect
    .poll(() => bridge.status())
    .toEqual({ url: broker.url, state: 'disconnected', problem: 'connection refused' });
  for (const goal of ['21', '22']) {
    write('Goal', goal);
    await broker.start();
    const { latest, publish } = await watch();
    await expect.poll(() => latest).toMatchObject({ 'knx/Goal': goal, 'knx/bridge/state': 'online' });
    sent.length = 0;
    await publish('knx/Lamp/set', 'toggle');
    await expect.poll(() => sent).toHaveLength(1);
    await broker.kill();
    await expect.poll(() => bridge.status().state).toBe('disconnected');
  }
  expect(lines[0]).toBe(`warn: No connection to the MQTT broker ${broker.url}: connection refused`);
});

test('a late last will is corrected', async () => {
  await start();
  const { publish, messages, online } = await watch();
  await online();
  await publish('knx/bridge/state', 'offline', true);
  await expect.poll(() => messages.slice(-2)).toEqual(['knx/bridge/state offline', 'knx/bridge/state online']);
});

test('a broker that stalls gets the latest values, and does not hold up the stop', async () => {
  const many = Array.from({ length: 1500 }, (_, index) => `<object id="n${index}" type="12.001" init="0"/>`).join('');
  const { bridge, write, lines } = await start(many, '');
  const { latest, messages, online } = await watch();
  await online();
  await broker.freeze();
  for (let count = 1; count <= 50_000; count++) write('n7', `${count}`);
  broker.thaw();
  await expect.poll(() => latest['knx/n7']).toBe('50000');
  expect(Object.keys(latest)).toHaveLength(3001);
  expect(messages.length).toBeLessThan(5000);
  expect(lines).toEqual([expect.stringContaining('is slow: skipping changes')]);
  await broker.freeze();
  await bridge.close();
  broker.thaw();
  await expect.poll(() => latest['knx/bridge/state']).toBe('offline');
});

test('logs in, and never shows the password', async () => {
  const guarded = await startMosquitto({ user: 'knx', password: 'p@ss:word' });
  onTestFinished(() => guarded.remove());
  const withLogin = (password: string) => ({ url: guarded.url.replace('//', `//knx:${password}@`) });
  const byAttributes = await start(OBJECTS, 'prefix="a" user="knx" pass="p@ss:word"', { url: guarded.url });
  const byUrl = await start(OBJECTS, 'prefix="b"', withLogin('p%40ss:word'));
  const wrong = await start(OBJECTS, 'prefix="c"', withLogin('wr@ng'));
  for (const { bridge } of [byAttributes, byUrl]) {
    await expect.poll(() => bridge.status()).toEqual({ url: guarded.url, state: 'connected' });
  }
  await expect
    .poll(() => wrong.lines)
    .toEqual([`warn: No connection to the MQTT broker ${guarded.url}: Connection refused: Not authorized`]);
});

describe('when the objects change', () => {
  const CHANGED =
    '<object id="Goal" type="5.001" gad="1/1/2" init="100"/><object id="Fan"/><object id="Rain" type="9.026"/>';
  const AFTERWARDS = [
    'homeassistant/number/knx_knx/Goal/config',
    'homeassistant/number/knx_knx/Rain/config',
    'homeassistant/switch/knx_knx/Fan/config',
    'knx/Fan',
    'knx/Goal',
    'knx/bridge/state',
  ];

  test('the broker follows', async () => {
    const { engine } = await start(OBJECTS, '');
    const { latest, online } = await watch();
    await online();
    engine.apply(configOf(CHANGED));
    await expect.poll(() => Object.keys(latest).sort()).toEqual(AFTERWARDS);
    expect(latest['knx/Goal']).toBe('100');
  });

  test('what an earlier run announced is withdrawn, and nothing else', async () => {
    const earlier = await start(OBJECTS, '');
    const { latest, publish, online } = await watch();
    await online();
    await earlier.bridge.close();
    const foreign = ['homeassistant/switch/other/Lamp/config', 'knx/foreign'];
    for (const topic of foreign) await publish(topic, '{}', true);
    await start(CHANGED, '');
    await expect.poll(() => Object.keys(latest).sort()).toEqual([...AFTERWARDS, ...foreign].sort());
  });
});

describe('two buildings', () => {
  const LINKED = '<object id="BarnGoal" type="9.001" flags="cwtus"/><object id="BarnUp"/>';
  const links =
    '<link object="BarnGoal" topic="farm/barn/Goal"/><link object="BarnUp" topic="farm/barn/bridge/state"/>';

  async function startBoth() {
    const barn = await start(OBJECTS, 'prefix="farm/barn"');
    const house = await start(LINKED, 'prefix="farm/house"', { links });
    await expect.poll(() => [house.text('BarnGoal'), house.text('BarnUp')]).toEqual(['20', 'on']);
    const seen: string[] = [];
    house.engine.onChange(({ object }) => object.id === 'BarnGoal' && seen.push(object.text));
    return { barn, house, seen };
  }

  test('a linked object follows and commands the other, without an echo', async () => {
    const { barn, house, seen } = await startBoth();
    for (const goal of ['17', '18', '19']) house.write('BarnGoal', goal);
    await expect.poll(() => barn.text('Goal')).toBe('19');
    barn.hear('write 1/1/2 0c1a');
    await barn.bridge.close();
    await expect.poll(() => house.text('BarnUp')).toBe('off');
    expect([seen, barn.sent.length]).toEqual([['17', '18', '19', '21'], 3]);
  });

  test('a change that cannot be sent is logged, and the true state returns', async () => {
    const { barn, house, seen } = await startBoth();
    await broker.kill();
    await expect.poll(() => house.bridge.status().state).toBe('disconnected');
    house.write('BarnGoal', '25');
    expect(house.lines.at(-1)).toContain('"BarnGoal" did not reach farm/barn/Goal');
    await broker.start();
    await expect.poll(() => seen).toEqual(['25', '20']);
    expect(barn.sent).toEqual([]);
  });

  test('a link to the own prefix would loop, and is ignored', async () => {
    const { lines } = await start(OBJECTS, '', { links: '<link object="Lamp" topic="knx/Lamp"/>' });
    expect(lines).toEqual([expect.stringContaining('The link of "Lamp" is ignored')]);
  });
});

test('a press is not retained, and one that an earlier run left is cleared', async () => {
  const early = await watch();
  await early.publish('knx/Bell', 'on', true);
  const { hear } = await start('<object id="Bell" gad="1/1/1" flags="cwtus"/>');
  await expect.poll(() => early.messages).toContain('knx/Bell ');
  hear('write 1/1/1 01');
  await expect.poll(() => early.latest['knx/Bell']).toBe('on');
  const late = await watch();
  await late.publish('end', 'x');
  await expect.poll(() => late.latest).toEqual({ 'knx/bridge/state': 'online', end: 'x' });
});

test("functions are announced beside their objects, and Home Assistant's commands reach the bus", async () => {
  const objects = `<object id="Lamp" gad="1/0/1" init="on"/><object id="Lit" gad="1/0/2" type="1.011" init="inactive"/>
    <object id="Level" gad="1/0/3" type="5.001"/><object id="Rgb" gad="1/0/4" type="232.600"/>
    <object id="Move" gad="2/0/1" type="1.008" flags="cwtus"/><object id="Stop" gad="2/0/2" type="1.007" flags="cwtus"/>
    <object id="At" gad="2/0/3" type="5.001"/><object id="Goal" gad="3/0/1" type="9.001"/><object id="Mode" gad="3/0/2" type="20.102"/>`;
  const functions = `<function id="L" type="light" room="Hall" switch="Lamp" switch-status="Lit" value="Level" colour="Rgb"/>
    <function id="B" type="blind" move="Move" stop="Stop" position="At"/>
    <function id="T" type="thermostat" name="Sauna" setpoint="Goal" mode="Mode"/>`;
  const { latest, publish, online } = await watch();
  const { sent } = await start(objects, '', { functions });
  await online();
  const topicOf = (platform: string, id: string) => `homeassistant/${platform}/knx_knx/function-${id}/config`;
  await expect.poll(() => latest[topicOf('climate', 'T')]).toBeDefined();
  const [light, cover, climate] = [topicOf('light', 'L'), topicOf('cover', 'B'), topicOf('climate', 'T')].map((topic) =>
    JSON.parse(latest[topic]),
  );
  expect(JSON.parse(latest['homeassistant/switch/knx_knx/Lamp/config']).unique_id).toBe('knx_knx.Lamp');
  expect(light).toMatchObject({
    state_topic: 'knx/Lit',
    state_value_template: "{{ 'off' if value == 'inactive' else 'on' }}",
    brightness_scale: 100,
    rgb_command_template: "{{ '%02x%02x%02x' | format(red, green, blue) }}",
    device: { suggested_area: 'Hall' },
  });
  expect(cover).toMatchObject({ position_topic: 'knx/At', position_open: 0, position_closed: 100 });
  expect(climate).toMatchObject({ name: 'Sauna', max_temp: 120, preset_mode_state_topic: 'knx/Mode' });

  await publish(light.command_topic, light.payload_on);
  await publish(light.brightness_command_topic, '100');
  await publish(cover.command_topic, cover.payload_close);
  await publish(cover.command_topic, cover.payload_stop);
  await publish(climate.temperature_command_topic, '21.0');
  await publish(climate.preset_mode_command_topic, climate.preset_modes[1]);
  await expect
    .poll(() => sent.filter((line) => line.startsWith('write')).map((line) => line.replace(/[[\]:]|write /g, '')))
    .toEqual(['1/0/1 01', '1/0/3 ff', '2/0/1 01', '2/0/2 01', '3/0/1 0c1a', '3/0/2 01']);
});

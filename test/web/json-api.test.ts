import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ENDPOINTS } from '../../src/lib/web/rest/json-api';
import { startDaemon } from '../support/cli';
import { startMockKnxd } from '../support/knxd';
import { freePort } from '../support/scratch';
import { cutHouse } from '../support/cut-house';

const DOCUMENT = JSON.parse(fs.readFileSync(path.join(import.meta.dirname, '../../docs/openapi.json'), 'utf8'));
const ajv = new Ajv({ nullable: true }).addSchema({ components: { schemas: DOCUMENT.components.schemas } }, 'document');

const OBJECTS = `<objects>
  <object id="Hall" gad="1/0/1" init="off" log="true">Hall light</object>
  <object id="Outside" type="9.001" gad="3/0/1"/>
  <object id="Küche &quot;a\\b&quot;" type="5.001" init="40"/>
  <object id="Message" type="28.001" init="Hello"/>
</objects>`;
const ODD_ID = 'Küche "a\\b"';

function expectToFit(schema: object, data: unknown) {
  const validate = ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"document#/')));
  expect(validate(data) ? [] : validate.errors).toEqual([]);
}

async function startApi() {
  const [knxd, port] = [await startMockKnxd(), await freePort()];
  const services = `<webserver port="${port}" token="secret"/><persistence type="file" path="{dir}"/>`;
  const house = await startDaemon(OBJECTS, { services, args: ['--bus', knxd.url] });
  const open = (target: string, init: RequestInit = {}) =>
    fetch(`http://127.0.0.1:${port}${target}`, {
      ...init,
      headers: { authorization: 'Bearer secret', ...init.headers },
    });
  /** Every reply is held against the document. */
  async function ask(target: string, init: RequestInit = {}) {
    const response = await open(target, init);
    const template = target.replace(/\?.*/, '').replace(/(?<=objects\/)[^/]+/, '{id}');
    const listed = DOCUMENT.paths[template][(init.method ?? 'GET').toLowerCase()].responses[response.status];
    const { content } = listed.$ref ? DOCUMENT.components.responses[path.basename(listed.$ref)] : listed;
    const type = response.headers.get('content-type')!.replace(/;.*/, '');
    const text = await response.text();
    const body = type === 'application/json' ? JSON.parse(text) : text;
    expectToFit(content[type].schema, body);
    return { status: response.status, body };
  }
  const put = (id: string, body: unknown) =>
    ask(`/api/objects/${encodeURIComponent(id)}`, {
      method: 'PUT',
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  await expect.poll(async () => (await ask('/healthz')).status).toBe(200);
  return { knxd, house, open, ask, put };
}

describe('the JSON API', () => {
  it('has the paths and methods of its document, and none without the token', async () => {
    const { ask, open, knxd } = await startApi();
    const methodsOf = (paths: Record<string, object>) =>
      Object.entries(paths).flatMap(([target, item]) =>
        Object.keys(item).flatMap((key) => (key === 'parameters' ? [] : `${key.toUpperCase()} ${target}`)),
      );
    expect(methodsOf(DOCUMENT.paths)).toEqual(['GET /healthz', 'GET /metrics', ...methodsOf(ENDPOINTS)]);
    expect((await ask('/api/openapi.json')).body).toEqual(DOCUMENT);
    for (const [method, template] of methodsOf(DOCUMENT.paths).map((line) => line.split(' '))) {
      const [target, body] = [template.replace('{id}', 'Hall'), method === 'PUT' ? 'on' : undefined];
      expect((await ask(target, { method, body, headers: { origin: 'http://other.example' } })).status).toBe(403);
      expect((await ask(target, { method, body, headers: { authorization: '' } })).status).toBe(401);
      await ask('/healthz');
    }
    expect(knxd.heard).toEqual([]);
    expect((await open('/api/objects', { method: 'PUT' })).status).toBe(405);
    expect((await open('/api/rules')).status).toBe(404);
  });

  it('lists without asking the bus, and reads one object from it', async () => {
    const { ask, knxd } = await startApi();
    knxd.devices.set('3/0/1', '0c1a');
    const { body } = await ask('/api/objects');
    expect(body[0]).toMatchObject({ id: 'Hall', value: false, text: 'off', address: '1/0/1', caption: 'Hall light' });
    expect([body[3].quality, knxd.heard]).toEqual(['unknown', []]);
    expect((await ask('/api/objects/Outside')).body).toMatchObject({ value: 21, unit: '°C', quality: 'known' });
    knxd.devices.set('3/0/1', '0000');
    expect((await ask('/api/objects/Outside?fresh=true')).body.value).toBe(0);
    expect(await ask('/api/objects/Hal')).toMatchObject({ status: 404, body: { hint: 'Did you mean Hall?' } });
    expect((await ask('/api/objects/%ff')).status).toBe(400);
  });

  it('answers a write with its outcome, and tells of it afterwards', async () => {
    const { ask, put, knxd } = await startApi();
    expect((await put('Hall', { value: true })).body).toEqual({
      id: 'Hall',
      value: true,
      outcome: 'sent',
      problem: null,
    });
    expect((await put('Hall', 'ON\n')).body.outcome).toBe('set');
    expect((await put('Hall', { value: 'on', force: true })).body.outcome).toBe('sent');
    expect((await put(ODD_ID, '100%')).body).toMatchObject({ id: ODD_ID, value: 100, outcome: 'set' });
    await put('Hall', 'off');
    for (const body of ['', 'maybe', '{"value":', {}, { value: null }, { value: [] }, { value: 1, forse: true }])
      expect((await put('Hall', body)).status).toBe(400);
    expect((await put('Message', 'x'.repeat(5 * 2 ** 20))).status).toBe(413);
    await expect.poll(() => knxd.heard).toEqual(['write 1/0/1 :01', 'write 1/0/1 :01', 'write 1/0/1 :00']);

    expect((await ask('/api/objects/Hall/why')).body.changes[0].because[0].text).toContain('the HTTP API at 127.0.0.1');
    const texts = async (query: string) =>
      (await ask(`/api/objects/Hall/history${query}`)).body.map(({ text }: { text: string }) => text);
    expect(await texts('')).toEqual(['on', 'off']);
    expect(await texts('?limit=1')).toEqual(['off']);
    expect(await texts('?until=2020-01-01T00:00:00+01:00')).toEqual([]);
    for (const query of ['since=soon', 'limit=-1'])
      expect((await ask(`/api/objects/Hall/history?${query}`)).status).toBe(400);
    expect((await ask('/api/objects/Message/history')).status).toBe(404);
  });

  it('has an outcome for a telegram that is given up', async () => {
    const house = cutHouse(OBJECTS);
    house.line.cut();
    const outcomes = house.api.call('write-outcomes', { values: [{ id: 'Hall', value: true }] }, house.caller);
    house.advance('31s');
    const [outcome] = await outcomes;
    expect(outcome).toMatchObject({ outcome: 'not-sent', problem: expect.stringContaining('Hall = on was not sent') });
    expectToFit({ $ref: '#/components/schemas/Outcome' }, outcome);
  });

  it('streams the changes of the objects that are asked for', async () => {
    const { ask, open, put, knxd } = await startApi();
    expect((await ask('/api/events?id=Hal')).status).toBe(404);
    const reader = (await open('/api/events?id=Outside&id=Message'))
      .body!.pipeThrough(new TextDecoderStream())
      .getReader();
    onTestFinished(() => reader.cancel());
    await put('Hall', 'on');
    await put('Message', { value: 'a\n\ndata: b' });
    knxd.send('write 3/0/1 0c1a');
    let text = '';
    while (!/event: change\n.*"21".*\n\n/.test(text)) text += (await reader.read()).value;
    const changes = Array.from(text.matchAll(/event: change\ndata: (.*)\n\n/g), ([, data]) => JSON.parse(data));
    for (const change of changes) expectToFit({ $ref: '#/components/schemas/Event' }, change);
    expect(changes).toMatchObject([{ value: 'a\n\ndata: b' }, { id: 'Outside', value: 21, quality: 'known' }]);
  });
});

it('/healthz and /metrics follow the bus', async () => {
  const { ask, put, knxd } = await startApi();
  await put('Hall', 'on');
  const lines = async () => (await ask('/metrics')).body.trimEnd().split('\n') as string[];
  const before = await lines();
  const SAMPLE = /^[a-z_]+(\{([a-z]+="([^"\\]|\\["\\n])*",?)+\})? -?[\d.]+$/;
  expect(before.filter((line) => !/^# (HELP|TYPE) /.test(line) && !SAMPLE.test(line))).toEqual([]);
  expect(before.filter((line) => line.startsWith('knx_object_value'))).toEqual([
    'knx_object_value{id="Hall",unit=""} 1',
    'knx_object_value{id="Küche \\"a\\\\b\\"",unit="%"} 40',
  ]);
  expect(before).toEqual(expect.arrayContaining(['knx_healthy{part="bus"} 1', 'knx_telegrams_sent_total 1']));
  await knxd.stop();
  await expect.poll(() => ask('/healthz')).toMatchObject({ status: 503, body: { problems: [{ part: 'bus' }] } });
  expect(await lines()).toContain('knx_healthy{part="bus"} 0');
});

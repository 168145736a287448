import { expect, test } from 'vitest';
import { testHouse } from './support';

async function backend(options?: Parameters<typeof testHouse>[0]) {
  const house = await testHouse(options);
  const ask = async (target: string, init?: RequestInit) =>
    (await fetch(`${house.url}/cgi-bin/${target}`, init)).json();
  return { house, ask };
}

test('a client logs in, reads all, and then waits for telegrams', async () => {
  const { house, ask } = await backend({ objects: '<object id="T" type="9.001" gad="1/2/4" init="21"/>' });
  expect(await ask('l')).toEqual({ v: '0.0.1', s: 'SESSION' });
  house.hear('1/2/3', 1);
  const addresses = 'a=1/2/3&a=1/2/4&a=2563&a=17/17/17';
  const first = await ask(`r?t=0&s=SESSION&${addresses}`);
  expect(first.d).toEqual({ '1/2/3': '01', '2563': '01', '1/2/4': '0C1A' });

  const waiting = ask(`r?i=${first.i}&${addresses}`);
  await expect.poll(house.clients).toBe(1);
  house.hear('9/1/9', 1);
  house.hear('1/2/4', '0c1a');
  const second = await waiting;
  expect(second.d).toEqual({ '1/2/4': '0C1A' });

  house.hear('1/2/4', '0001');
  house.hear('1/2/4', '0002');
  const third = await ask('r', { method: 'POST', body: `i=${second.i}&${addresses}` });
  expect(third.d).toEqual({ '1/2/4': '0002' });
  expect(await ask(`r?t=0.05&i=${third.i}&${addresses}`)).toEqual({ d: {}, i: third.i });
  expect(Object.keys((await ask('r?a=all')).d)).toEqual(['1/2/3', '9/1/9', '1/2/4']);
});

test('the bus is asked once for what is not known, and a silent address is left out', async () => {
  const { house, ask } = await backend();
  house.hub.watch(({ service, destination }) => {
    if (service === 'read' && destination === 1) setImmediate(() => house.hear('0/0/1', 'ff', 'response'));
  });
  expect((await ask('r?t=0&a=0/0/1&a=0/0/2')).d).toEqual({ '0/0/1': 'FF' });
  await ask('r?t=0&a=0/0/1&a=0/0/2');
  expect(house.reads).toEqual(['0/0/1', '0/0/2']);
});

test('nothing is missed between the two first reads, or across a restart', async () => {
  const { house, ask } = await backend();
  house.hear('1/0/1', 0);
  house.hear('1/0/2', 0);
  await ask('r?t=0&a=1/0/1');
  house.hear('1/0/1', 1);
  const { i } = await ask('r?t=0&a=1/0/2');
  expect((await ask(`r?i=${i}&a=1/0/1&a=1/0/2`)).d).toEqual({ '1/0/1': '01' });
  expect((await ask('r?i=42&a=1/0/1&a=1/0/2')).d).toEqual({ '1/0/1': '01', '1/0/2': '00' });
});

test('server-sent events carry all values and then each telegram', async () => {
  const { house } = await backend();
  house.hear('1/0/1', 1);
  const response = await fetch(`${house.url}/cgi-bin/r?a=1/0/1`, { headers: { Accept: 'text/event-stream' } });
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  expect((await reader.read()).value).toBe('data: {"d":{"1/0/1":"01"}}\n\n');
  house.hear('1/0/1', 0);
  expect((await reader.read()).value).toBe('data: {"d":{"1/0/1":"00"}}\n\n');
  await reader.cancel();
  await expect.poll(house.clients).toBe(0);
});

test.for([
  ['v=81', '01'],
  ['v=89', '09'],
  ['v=80ff', '[ff]'],
  ['v=800C1a', '[0c1a]'],
  ['v=1&d=1', '01'],
  ['v=100&d=5', '[ff]'],
  ['v=100&d=5001', '[64]'],
  ['v=21&d=9', '[0c1a]'],
])('a write with %s sends %s', async ([query, sent]) => {
  const { house, ask } = await backend();
  expect(await ask(`w?s=SESSION&a=1/2/3&${query}&ts=1`)).toHaveProperty('success');
  expect(house.writes).toEqual([`1/2/3 ${sent}`]);
});

test('a write reaches the engine, and a bad one sends nothing', async () => {
  const { house, ask } = await backend({ objects: '<object id="Lamp" gad="1/2/3"/>' });
  for (const query of [
    'a=1/2/3&v=01',
    'a=1/2/3&v=8',
    'a=1/2/3&v=c1',
    'a=1/2/3',
    'v=81',
    'a=1/2/3&a=32/0/0&v=81',
    'a=1/2/3&v=x&d=9',
  ]) {
    expect(await ask(`w?${query}`), query).toHaveProperty('error');
  }
  expect(house.writes).toEqual([]);
  await ask('w?a=1/2/3&v=81');
  await expect.poll(() => house.engine.objects.get('Lamp').text).toBe('on');
});

test('with a token, the login takes it as the password and its session opens the rest', async () => {
  const { house, ask } = await backend({ token: 'sesame' });
  expect(await ask('l?u=me&p=wrong')).toHaveProperty('error');
  const { s } = await ask('l?u=me&p=sesame');
  await ask(`w?s=${s}&a=1/2/3&v=81`);
  expect((await ask(`r?t=0&s=${s}&a=1/2/3`)).d).toEqual({ '1/2/3': '01' });
  expect(await ask('r?t=0&s=guess&a=1/2/3')).toHaveProperty('error');
  expect(house.writes).toEqual(['1/2/3 01']);
});

test('a first read waits for as long as devices keep answering', async () => {
  const { house, ask } = await backend();
  house.hub.watch(({ service, destination }) => {
    if (service === 'read') setImmediate(() => house.hear(`0/0/${destination}`, 1, 'response'));
  });
  const addresses = Array.from({ length: 16 }, (_, index) => `0/0/${index + 1}`);
  expect(Object.keys((await ask(`r?t=0&a=${addresses.join('&a=')}`)).d)).toEqual(addresses);
});

import { once } from 'node:events';
import http from 'node:http';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { sendSms } from '../../src/lib/effects/sms';

const SMS = { to: '+33600000000', text: 'Fenêtre & porte = 100% #1' };

async function provider(type, answer) {
  const queries = [];
  const server = http.createServer((request, response) => {
    queries.push(Object.fromEntries(new URL(request.url, 'http://mock').searchParams));
    answer(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return {
    queries,
    config: { type, user: 'me', password: 'p&ss wörd', url: `http://127.0.0.1:${server.address().port}/send` },
  };
}

test('Clickatell gets its parameters', async () => {
  const { queries, config } = await provider('clickatell', (response) => response.end('ID: 1'));
  await sendSms({ ...config, apiId: '7' }, SMS);
  expect(queries).toEqual([{ user: 'me', password: 'p&ss wörd', api_id: '7', ...SMS }]);
});

test('Free Mobile gets its parameters', async () => {
  const { queries, config } = await provider('freemobile', (response) => response.end());
  await sendSms(config, SMS);
  expect(queries).toEqual([{ user: 'me', pass: 'p&ss wörd', msg: SMS.text }]);
});

test.for([
  ['clickatell', (response, request) => response.end(`ERR: 001, Authentication failed ${request.url}`), 'ERR: 001'],
  ['clickatell', (response) => response.writeHead(503).end(), 'HTTP status 503'],
  ['freemobile', (response) => response.writeHead(403).end(), 'user or pass is wrong'],
  ['freemobile', (response) => response.destroy(), 'the other side closed the connection'],
])('a failure of %s is named without the password', async ([type, answer, reason]) => {
  const { config } = await provider(type, answer);
  const error = await sendSms(config, SMS).catch((error) => error);
  expect(error.message).toContain(reason);
  expect(inspect(error)).not.toMatch(/ss( |%20)w/);
});

test('an answer that never ends times out', async () => {
  const { config } = await provider('freemobile', (response) => response.write('.'));
  await expect(sendSms(config, SMS, 100)).rejects.toThrow('through freemobile: timed out');
});

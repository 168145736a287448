import { expect, test } from 'vitest';
import { Api } from '../../src/lib/api/api';
import { clientCaller } from '../../src/lib/api/operation';
import { OPERATIONS } from '../../src/lib/api/operations';
import { virtualHouse } from '../support/virtual-house';
import { objects, rule, rules, set, switches, when } from '../support/xml';

const SHELL = '<action type="shell-cmd" cmd="true"/>';
const [stranger, owner] = [clientCaller('a stranger'), clientCaller('the owner', { isTrusted: true })];

function start() {
  const services =
    '<services><emailserver type="smtp" host="mail.invalid" from="a@b" login="a" pass="secret"/></services>';
  const house = virtualHouse(objects(switches('a', 'b')) + rules(rule('run', when('b'), SHELL)) + services);
  return { ...house, api: new Api(house.engine) };
}

test('an operation for the trusted refuses others before it looks at its input', () => {
  const { api } = start();
  const guarded = Object.entries(OPERATIONS).flatMap(([name, { access }]) => (typeof access === 'object' ? name : []));
  expect(guarded).toEqual(expect.arrayContaining(['change', 'reload', 'save', 'trigger-add', 'trigger-remove']));
  for (const name of guarded) expect(() => api.call(name as never, {} as never, stranger), name).toThrow(/not trusted/);
});

test('execute needs trust only for what runs code, also through a rule', () => {
  const { api, effects, text } = start();
  expect(api.callRemotely('execute', { actions: set('a', 'on') }, stranger)).toBe('success');
  for (const actions of [SHELL, '<rule-actions id="run" list="true"/>'])
    expect(() => api.callRemotely('execute', { actions }, stranger)).toThrow(/not trusted/);
  expect([text('a'), effects]).toEqual(['on', []]);
  void api.callRemotely('execute', { actions: SHELL }, owner);
  expect(effects).toHaveLength(1);
});

test('only the trusted see passwords', () => {
  const { api } = start();
  expect([stranger, owner].map((caller) => api.call('config', {}, caller).includes('secret'))).toEqual([false, true]);
});

test('a write sets all of its values or none', () => {
  const { api, text } = start();
  const write = (value: unknown) =>
    api.callRemotely(
      'write',
      {
        values: [
          { id: 'a', text: 'on' },
          { id: 'b', value },
        ],
      },
      stranger,
    );
  expect(() => write('warm')).toThrow(/^b: /);
  expect(text('a')).toBe('off');
  expect(write('No')).toEqual([true, false]);
});

test.each([
  ['write', { values: 'a' }, 'values: "a" is not a list'],
  ['write', { values: [{ id: 'a', datum: 7 }] }, 'The write to "a" has no value'],
  ['write', { values: [{ id: 'a', value: {} }] }, 'cannot hold an object'],
  ['why', {}, 'The request has no id'],
  ['read', null, 'is not a record'],
  ['calendar', { day: 1e9 }, 'is no year, month or day'],
  ['subscribe', {}, 'no query "subscribe"'],
  ['constructor', {}, 'no query "constructor"'],
  ['status', {}, 'Only an engine in a daemon'],
])('%s with %j from outside gets a clear error', (name, input, message) => {
  expect(() => start().api.callRemotely(name, input, stranger)).toThrow(
    expect.objectContaining({ name: 'KnxError', message: expect.stringContaining(message) }),
  );
});

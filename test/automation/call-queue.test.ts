import { expect, test } from 'vitest';
import { Api } from '../../src/lib/api/api';
import { LIMITS } from '../../src/lib/base/limits';
import { virtualHouse } from '../support/virtual-house';

const CAUSE = { kind: 'start' } as const;

function queueOf() {
  const house = virtualHouse('<objects/>');
  const { communicators } = house.engine;
  const post = (name: string) => communicators.post('pyknx', { name, args: {} }, CAUSE);
  const attach = () => {
    const calls = [];
    return {
      calls,
      detach: communicators.attach('pyknx', {
        address: 'here',
        servesPort: false,
        receive: (call) => calls.push(call),
      }),
    };
  };
  return { house, communicators, post, attach };
}

test('a call that was not done comes again, and one that was does not', () => {
  const { communicators, post, attach } = queueOf();
  const first = attach();
  for (const name of ['a', 'b']) post(name);
  communicators.done('pyknx', first.calls[0].id);
  first.detach();
  post('c');
  expect(attach().calls.map(({ name }) => name)).toEqual(['b', 'c']);
});

test('calls wait for catch-up and no longer, and the log tells of those that are dropped', () => {
  const { house, post, attach } = queueOf();
  post('old');
  house.clock.advance(house.engine.time.catchUp - 1000);
  post('new');
  house.advance('10s');
  expect(attach().calls.map(({ name }) => name)).toEqual(['new']);
  expect(house.log.join('\n')).toContain('Dropped 1 call, from old on');
});

test('their number is limited', () => {
  const { house, post, attach } = queueOf();
  for (let index = 0; index < LIMITS.waitingCalls + 5; index++) post('f');
  expect(attach().calls).toHaveLength(LIMITS.waitingCalls);
  expect(house.log.filter((line) => line.includes('Too many calls'))).toHaveLength(1);
});

test('an untrusted client gets only the calls that its ioport would, and declares nothing', () => {
  const house = virtualHouse(
    '<services><ioports><ioport id="pyknx" type="tcp" host="192.0.2.7" port="1029"/></ioports></services>',
  );
  const connection = { send: () => undefined, onClose: () => undefined };
  const call = (host: string, name, input) =>
    new Api(house.engine).call(
      name,
      { name: 'pyknx', ...input },
      { name: `${host}:50000`, isTrusted: false, cause: CAUSE, connection },
    );
  expect(call('192.0.2.8', 'attach', { port: 1029 })).toBe(false);
  expect(() => call('192.0.2.8', 'calls-done', { ids: [] })).toThrow('not trusted');
  expect(call('192.0.2.7', 'attach', { port: 1029 })).toBe(true);
  for (const name of ['attach', 'declare', 'timer-start', 'state-read', 'state-write', 'http', 'mail'])
    expect(() => call('192.0.2.7', name, { declares: true, declarations: [{}] }), name).toThrow('not trusted');
});

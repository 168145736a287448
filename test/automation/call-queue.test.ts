import { expect, test } from 'vitest';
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

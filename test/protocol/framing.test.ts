import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MessageSplitter } from '../../src/lib/protocol/framing';

test('messages are the same however the bytes are cut', () => {
  const message = fc.string({ unit: 'binary' }).map((text) => text.replaceAll('\x04', ''));
  fc.assert(
    fc.property(fc.array(message), fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }), (messages, sizes) => {
      const bytes = Buffer.from(messages.map((text) => `${text}\x04`).join(''));
      const splitter = new MessageSplitter();
      const found: string[] = [];
      for (let at = 0, turn = 0; at < bytes.length;)
        found.push(...splitter.push(bytes.subarray(at, (at += sizes[turn++ % sizes.length]))));
      expect(found).toEqual(messages);
    }),
    { seed: 4, numRuns: 300 },
  );
});

test('a message in Latin-1 does not spoil its neighbour in UTF-8', () => {
  const bytes = Buffer.concat([Buffer.from('été\x04', 'latin1'), Buffer.from('été\x04')]);
  expect(new MessageSplitter().push(bytes)).toEqual(['été', 'été']);
});

test('the limit is for one message, and holds before its end has come', () => {
  const splitter = new MessageSplitter(1024 * 1024);
  const half = Buffer.alloc(512 * 1024, 'x');
  for (const chunk of [half, half, Buffer.from('\x04'), half, half]) splitter.push(chunk);
  expect(() => splitter.push(Buffer.from('x'))).toThrow('larger than the limit of 1 MB');
});

// Joining or searching all that has come at every piece would outlast the test's limit many times over.
test('a message of 15 MB in half a million pieces ends', () => {
  const splitter = new MessageSplitter();
  const piece = Buffer.alloc(30, 'x');
  for (let count = 0; count < 500_000; count++) splitter.push(piece);
  expect(splitter.push(Buffer.from('\x04')).map((text) => text.length)).toEqual([15_000_000]);
});

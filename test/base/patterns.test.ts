import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { boundedPattern } from '../../src/lib/base/patterns';
import { compilePosixRegex } from '../../src/lib/engine/conditions/posix-regex';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { virtualHouse } from '../support/virtual-house';

const compile = (pattern: string) => boundedPattern(compilePosixRegex(pattern));

describe('a pattern on outside data', () => {
  it.each([
    ['(on|online)', 'online', ['online', 'online']],
    ['<(.*?)>', '<a><b>', ['<a>', 'a']],
    ['(a)|(b)', 'b', ['b', undefined, 'b']],
    ['T=(\\d+)\\u00b0', 'T=21°', ['T=21°', '21']],
    ['\\A\\z\\°/', 'Az°/', ['Az°/']],
    ['a.[\\]', 'a\n\\', ['a\n\\']],
    ['[[:digit:]*?]{,2}x{', '12x{', ['12x{']],
  ])('%s on %j is linear', (pattern, text, groups) => {
    expect(compile(pattern).isLinear).toBe(true);
    expect(Array.from(compile(pattern).match(text) ?? [])).toEqual(groups);
  });

  it('finishes where backtracking would not', () => {
    expect(compile('(.*);(.*);(.*);(.*);(.*);OK').match(`OK;${'21.5;'.repeat(2000)}ERR`)).toBeUndefined();
  });

  it('matches the texts that JavaScript matches', () => {
    const piece = fc.constantFrom(...'ab.*+?|()^$', '[ab]', '[^a]', '\\b', '\\d', '{2}', '\\q', '\\.');
    const property = fc.property(
      fc.array(piece, { maxLength: 7 }),
      fc.stringMatching(/^[abq1. ]{0,6}$/),
      (pieces, text) => {
        let regex;
        try {
          regex = compilePosixRegex(pieces.join(''));
        } catch {
          return;
        }
        expect(boundedPattern(regex).match(text) !== undefined).toBe(regex.test(text));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('still takes a back-reference, with a warning and a time limit', () => {
    const sections = `<services><ioports><ioport id="p" host="127.0.0.1" port="9"/></ioports></services>
      <objects><object id="s" type="16.000" init="none"/></objects><rules><rule id="r">
      <condition type="ioport-rx" ioport="p" regex="true" expected="^(a+)+-\\1$" object1="s"/></rule></rules>`;
    const { findings } = readHouseConfig(readXml(`<config>${sections}</config>`, 'test.xml'));
    expect(findings).toMatchObject([
      { severity: 'warning', problem: expect.stringContaining('given up after 100 ms') },
    ]);
    const house = virtualHouse(sections);
    house.engine.hearPort('p', Buffer.from('a'.repeat(80)));
    expect(house.log).toEqual([expect.stringContaining('counts as not matched: it took longer than 100 ms')]);
    house.engine.hearPort('p', Buffer.from('aa-aa'));
    expect(house.text('s')).toBe('aa');
  });
});

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { KNX, knx } from '../support/cli';
import { knxInTerminal } from '../support/terminal';

const manifest = JSON.parse(fs.readFileSync(path.join(KNX, '../../oclif.manifest.json'), 'utf8'));
const names = Object.keys(manifest.commands).map((id) => id.replace(':', ' '));

describe('help', () => {
  it('lists every command when a bare knx has no terminal', async () => {
    const { code, stdout } = await knx([]);
    expect(code).toBe(0);
    expect(names.filter((name) => !stdout.includes(`\n  ${name} `))).toEqual([]);
  });

  it('shows a usage and examples for every command', async () => {
    const { code, stdout } = await knx(['shell'], { input: names.map((name) => `${name} --help`).join('\n') });
    const pages = stdout.split('\nUSAGE\n').slice(1);
    expect([code, pages.length]).toEqual([0, names.length]);
    for (const [index, name] of names.entries())
      expect(pages[index]).toMatch(new RegExp(`^  \\$ knx ${name}[^]*EXAMPLES`));
  });

  it('is the same however it is asked for', async () => {
    const [first, ...others] = await Promise.all(
      ['conf patch --help', 'help conf patch', 'conf-patch -h'].map((line) => knx(line.split(' '))),
    );
    expect(others).toEqual([first, first]);
    expect((await knx(['read', '-h'])).stdout).toContain('knx read [PATTERN...] [FLAGS]');
    expect((await knx(['conf'])).stdout).toMatch(/COMMANDS\n {2}conf check/);
  });

  it.for([
    ['raed', 'Did you mean read?'],
    ['lsit', 'Did you mean list?'],
    ['conf chekc', 'Did you mean conf check?'],
    ['init', 'Did you mean conf init?'],
    ['read x --frehs', 'Did you mean --fresh?'],
    ['read x -v loud', 'Use debug, info'],
    ['--json read', 'A command must come before'],
    ['frobnicate', '"knx --help" lists the commands'],
  ])('helps with "knx %s"', async ([line, hint]) => {
    expect(await knx(line.split(' '))).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(hint) });
  });

  it('fits a narrow terminal', async (context) => {
    const terminal = knxInTerminal(context, ['--help'], { columns: 50 });
    expect(await terminal.exited).toBe(0);
    expect(
      terminal
        .screen()
        .split('\n')
        .filter((line) => line.length > 50),
    ).toEqual([]);
  });
});

import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { needPrograms } from '../support/programs';
import { configFile, SMALL_HOUSE } from '../support/small-house';
import { KEY, startTerminal } from '../support/terminal';

const SHELLS = { bash: ['bash', '--norc'], zsh: ['zsh', '-f'] };
const RISKY_ID = 'Risky $(touch hacked) `x` *';

describe.for(['bash', 'zsh'] as const)('completion in %s', (shell) => {
  it('completes commands, flags, files, ids and values', async (context) => {
    needPrograms(context, shell);
    const house = await startDaemon(SMALL_HOUSE.replace('<objects>', `<objects><object id="${RISKY_ID}" init="on"/>`));
    const other = configFile('<objects><object id="Barn.Door" type="1.019"/></objects>');
    const env = { KNX_SERVER: `127.0.0.1:${house.port}`, PS1: '$ ' };
    const terminal = startTerminal(context, SHELLS[shell], { env, cwd: path.dirname(other), columns: 120 });
    const { stdout: setUp } = await knx(['autocomplete', 'script', shell]);
    // zsh would ask about the owners of its folders.
    if (shell === 'zsh') terminal.type(`bindkey -e; autoload compinit; compinit -u -D${KEY.enter}`);
    terminal.type(`${setUp.trim()}; echo ready$?${KEY.enter}`);
    await terminal.endsWith('ready0\n$');
    for (const [keys, line] of [
      ['con\tch\tlin\t--str\t', 'conf check linknx.xml --strict'],
      ['write Lights.K\tto\t', 'write Lights.Kitchen toggle'],
      ['write kuc\tto\t', 'write Küche\\ Licht toggle'],
      ['read "Küche L\t', 'read "Küche Licht"'],
      ['read Lum\t', "read Lumière\\ d\\'entrée"],
      ['why --rule hall\t', 'why --rule hall-follows-kitchen'],
      ['read --bus=tu\tx', 'read --bus=tunnel://x'],
      ['write --config=lin\tBa\top\t', 'write --config=linknx.xml Barn.Door open'],
    ]) {
      terminal.type(`${KEY.ctrlU}knx ${keys}`);
      await terminal.endsWith(`$ knx ${line}`);
    }
    terminal.type(`${KEY.ctrlU}knx read Lig\t\t\t`);
    await terminal.shows(/Lights.Hall +Lights.Kitchen/);
    terminal.type(`${KEY.ctrlU}knx read Ris\t${KEY.enter}`);
    await terminal.shows(`${RISKY_ID}  on`);
  });
});

describe('knx completion', () => {
  it('takes the shell from $SHELL, and refuses others', async () => {
    expect((await knx(['autocomplete'], { env: { SHELL: '/bin/zsh' } })).stdout).toMatch(/^#compdef knx/);
    expect((await knx(['completion'], { env: { SHELL: '/bin/fish' } })).code).toBe(2);
  });

  it.for(['knx read Li', 'knx read -s a:b:c/d Li', 'knx read --config absent.xml Li'])(
    'is silent without a house: %s',
    async (line) => {
      expect(await knx(['completion', 'bash', `--line=${line}`, '--word=:Li'])).toEqual({
        code: 0,
        stdout: '',
        stderr: '',
      });
    },
  );
});

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { SystemClock } from '../../src/lib/time/system-clock';
import { describeCommand, runShellCommand } from '../../src/lib/effects/shell/run-command';
import { prepareCommand } from '../../src/lib/effects/shell/prepare';
import { recordingLogger } from '../support/log';
import { findProgram } from '../support/programs';
import { scratchFolder } from '../support/scratch';

/** `§` stands for the value. */
const commandOf = (template, value = '') =>
  template.split('§').flatMap((text, index) => (index ? [{ value }, text] : [text]));

function rig() {
  const { logger, lines } = recordingLogger();
  const parts = { clock: new SystemClock(), logger };
  return { lines, run: (template, value?) => runShellCommand(commandOf(template, value), parts).finished };
}

describe('a value stays one piece of text', () => {
  const AWKWARD = `a  b; touch x $(touch x) \`touch x\` "q" 'é' * \\ \\$HOME\nEND\n) #z`;
  const shells = ['sh', 'bash'].filter(findProgram);

  test.for([
    'printf [%s] §',
    'printf [%s] a§b§ 2>&1',
    'printf [%s] "a § \\" §" §',
    `printf [%s] 'a § "' "'§'" \\'§`,
    'printf [%s] "$(printf %s § "§" \'§\')" §',
    'printf [%s] "$( (printf %s §); case a in a) printf %s §;; (b) ;; esac; printf %s §) §"',
    'printf [%s] "`printf %s § \\"§\\" \'§\'`"',
    'x=`printf %s "\\`printf %s §\\`" \\\\$ §`; printf [%s] "$x"',
    'printf [%s] ${no:-§} "${no:-§}" "${no:-"§"}" "${no:-\'§\'}" ${no:-\'§\'}',
    'x=§; printf [%s] "$x" $((1 << (2))) § a#§ ${#no}§',
    '# it\'s §\nprintf [%s] § # "\nprintf [%s] §',
    'cat <<END; printf [%s] §\n"§" it\'s $(printf %s §) \\$ $((1+1))\nEND\nprintf [%s] §',
    "cat <<'END'\n§ $HOME `x` \\ \\\n'§'\nEND\nprintf [%s] §",
    'cat <<-"A" - <<B\n\t§\n\tA\n§\nB',
    'printf [%s] "$(cat <<\\END\n§ $x\nEND\n)"',
    `sh -c 'printf [%s] "$1"' sh §`,
    'case § in §) printf [%s] §;; esac',
  ])('in %j', (template) => {
    const cwd = scratchFolder({ file: '' });
    const { script, variables } = prepareCommand(commandOf(template, AWKWARD));
    for (const shell of shells) {
      // What linknx does with a harmless value shows where the value belongs.
      const harmless = execFileSync(shell, ['-c', template.replaceAll('§', 'VALUE')], { cwd, encoding: 'utf8' });
      const output = execFileSync(shell, ['-c', script], {
        cwd,
        encoding: 'utf8',
        env: { ...process.env, ...variables },
      });
      expect(output).toBe(harmless.replaceAll('VALUE', () => AWKWARD));
    }
    expect(fs.readdirSync(cwd)).toEqual(['file']);
  });

  test('after a backslash or a dollar sign', async () => {
    const { run, lines } = rig();
    await run('printf "[%s]" \\§ "\\§" $§ "$§"', '5 $');
    expect(lines).toEqual(['info: "printf": [5 $][\\5 $][$5 $][$5 $]']);
  });

  test('arithmetic takes numbers only', async () => {
    const { run, lines } = rig();
    await run('echo $((2 * (§ + 1))) "$((§))"', '-4');
    expect(lines).toEqual(['info: "echo": -6 -4']);
    await expect(run('echo $((§))', 'a[$(echo)]')).rejects.toThrow(/not run: the value .* is not a number/);
  });

  test.for(['eval echo §', `sh -c 'echo §'`, 'true && env A=1 /bin/sh -ec "echo §"', 'sh <<END\necho §\nEND'])(
    'a second shell in %j gets plain words only',
    async (template) => {
      const { run, lines } = rig();
      await run(template, 'Küche 21.5');
      expect(lines).toEqual([expect.stringMatching(/: Küche 21.5$/)]);
      await expect(run(template, 'a; echo b')).rejects.toThrow(/read as code by a second shell/);
    },
  );

  test.for([
    'timeout 30s ssh nas echo §',
    'flock lock /usr/bin/ssh nas echo §',
    'ssh nas 2>&1 echo §',
    '>out ssh nas echo §',
    'sh -c -- "echo §"',
    'bash -o pipefail -c "echo §"',
    'echo "echo §" | sh',
    'cat <<END | sudo -u pi bash\necho §\nEND',
    'x=§; eval "echo $x"',
    'x=ssh; $x nas echo §',
    '"s"\\sh nas echo §',
    '${SHELL:-x} -c "echo §"',
    'echo § | xargs -I{} sh -c "echo {}"',
    'echo "`echo § | dash`"',
    'echo "say §" | at now',
    'flock lock 2>&1 -c "echo §"',
    'sudo -i echo §',
    'echo § | . /dev/stdin',
    `ssh nas sh -c 'echo "$1"' sh §`,
    `sh -c 'eval echo "$1"' sh §`,
    `sh -c 'echo "$1"' sh § | sh`,
    `sh -c 'echo §' sh x`,
    `sh -c '-e' §`,
    'sh -c "$@" §',
    `sh -c > 'out' §`,
    `x=§; sh -c "echo $x" sh`,
  ])('only plain words pass in %j', (template) => {
    expect(() => prepareCommand(commandOf(template, 'Küche -21.5 °C'))).not.toThrow();
    for (const value of ['a;b', '$(a)', 'a\nb', "'", '-oOption=x'])
      expect(() => prepareCommand(commandOf(template, value))).toThrow(/second shell/);
  });

  test.for([
    '/home/pi/notify.sh §',
    'du -sh §',
    'echo Door opened at § >> log',
    'notify "look at §"',
    'curl -d § https://ntfy.sh/dash',
    `sudo -u pi timeout 5 /bin/bash -ec 'echo "$1" "$2"' bash § "a §" > out`,
    'sh -c "echo \\"\\$1\\"" _ §',
  ])('any value passes in %j', (template) => {
    expect(Object.values(prepareCommand(commandOf(template, AWKWARD)).variables)).toContain(AWKWARD);
  });

  test('any command is rewritten or refused, and no value enters the script', () => {
    const piece = fc.constantFrom(
      ...'§§§"\'`\\$(){}#<- \n;a',
      '$(',
      '$((',
      '${',
      '<<',
      '<<E\n',
      "<<'E'\n",
      '\nE\n',
      'case ',
    );
    const property = fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), (pieces) => {
      const { script, variables } = prepareCommand(commandOf(pieces.join(''), '98.76'));
      expect(script).not.toMatch(/98\.76|\0/);
      expect(Object.keys(variables)).toHaveLength(pieces.filter((each) => each === '§').length);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
    expect(() => prepareCommand(commandOf(`${'$('.repeat(10_000)}§`))).toThrow(KnxError);
  });
});

describe('running', () => {
  test('gives the exit code, and logs both streams', async () => {
    const { run, lines } = rig();
    expect(await run('echo out; sleep 0.01; printf err >&2; cat; exit 3')).toBe(3);
    await expect.poll(() => lines.toSorted()).toEqual(['info: "echo": out', 'warn: "echo": err']);
    expect(await run('kill -TERM $$')).toBe(143);
  });

  test('its output can be opened by name', async () => {
    const { run, lines } = rig();
    expect(await run('echo out > /dev/stdout && echo err > /dev/stderr && wait && exit 4')).toBe(4);
    await expect.poll(() => lines.toSorted()).toEqual(['info: "echo": out', 'warn: "echo": err']);
  });

  test('a flood of output is cut short', async () => {
    const { run, lines } = rig();
    expect(await run('head -c 5000000 /dev/zero | tr "\\0" x; seq 100000')).toBe(0);
    expect(lines).toHaveLength(101);
    expect(lines[0].length).toBeLessThan(1100);
    expect(lines.at(-1)).toContain('the rest is not logged');
  });

  test('a command in the background does not hold it up', async () => {
    const folder = scratchFolder();
    const { run, lines } = rig();
    expect(await run(`(until [ -e ${folder}/go ]; do sleep 0.02; done; echo late) &`)).toBe(0);
    fs.writeFileSync(`${folder}/go`, '');
    await expect.poll(() => lines).toEqual([expect.stringContaining('late')]);
  });

  test('one command that hangs many times over leaves room for others', async () => {
    const folder = scratchFolder();
    const { run } = rig();
    const hanging = Array.from({ length: 40 }, (_, index) =>
      run(`: > ${folder}/§; until [ -e ${folder}/go ]; do sleep 0.2; done`, String(index)),
    );
    await expect.poll(() => fs.readdirSync(folder)).toHaveLength(32);
    expect(await run('true')).toBe(0);
    expect(fs.readdirSync(folder)).toHaveLength(32);
    fs.writeFileSync(`${folder}/go`, '');
    expect(await Promise.all(hanging)).toEqual(Array(40).fill(0));
  });

  test('a value that no program can be given is refused', async () => {
    const { run } = rig();
    await expect(run('echo §', 'a\0b')).rejects.toThrow('zero byte');
    await expect(run('echo §', 'a'.repeat(4_000_000))).rejects.toThrow('Cannot start the command: it is too long');
  });

  test('describeCommand fills the values in', () => {
    expect(describeCommand(commandOf('say "§"', 'on'))).toBe('say "on"');
  });
});

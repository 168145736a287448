import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { KNX, knx, startDaemon } from '../support/cli';
import { scratchFolder } from '../support/scratch';
import { KEY, knxInTerminal } from '../support/terminal';

const STAIRS = `  <rule id="stairs" description="Stair light">
    <!-- Long enough for the cellar -->
    <condition type='object' id="Motion" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Light" value="on"/></actionlist>
  </rule>`;
const HOUSE = `<objects><object id="Motion" init="off"/><object id="Light" init="off"/><object id="Porch" init="off"/></objects>
<rules>
${STAIRS}
  <rule id="night">
    <condition type="timer" trigger="true"><at hour="23" min="0"/></condition>
    <actionlist><action type="toggle-value" id="Porch"/></actionlist>
  </rule>
</rules>`;
const STORED = { services: '<persistence type="file" path="{dir}"/>' };

type House = Awaited<ReturnType<typeof startDaemon>>;

/** An editor that runs one shell command each time it is opened, and notes what it was shown. */
function editor(...rounds: string[]) {
  const script = `cd "$(dirname "$0")"; n=$(ls | grep -c seen); cp "$1" seen$n; case $n in
    ${rounds.map((command, index) => `${index}) ${command};;`).join('\n')}
  esac`;
  const folder = scratchFolder({ 'my editor': script });
  const drafts = path.join(folder, 'knx/drafts');
  return {
    env: { EDITOR: `sh '${folder}/my editor'`, XDG_STATE_HOME: folder },
    seen: (round: number) => fs.readFileSync(path.join(folder, `seen${round}`), 'utf8'),
    drafts: () => fs.readdirSync(drafts).map((name) => path.join(drafts, name, 'stairs.xml')),
  };
}
const replace = (old: string, wanted: string) => `sed -i 's|${old}|${wanted}|' "$1"`;
const TO_PORCH = replace('id="Light"', 'id="Porch"');

async function afterMotion(house: House) {
  const script = 'Motion = off\nLight = off\nPorch = off\nMotion = on\nread --value-only Light Porch\n';
  return (await house.knx(['shell'], { input: script })).stdout;
}

describe('knx rule', () => {
  it('shows a rule as it is written', async () => {
    const house = await startDaemon(HOUSE);
    expect(await house.knx(['rule', 'show', 'stairs'])).toEqual({ code: 0, stdout: `${STAIRS}\n`, stderr: '' });
    for (const verb of ['show', 'disable', 'edit'])
      expect(await house.knx(['rule', verb, 'stair'])).toMatchObject({
        code: 3,
        stderr: expect.stringContaining('Did you mean stairs?'),
      });
  });

  it('disables and enables, also across a crash', async () => {
    const house = await startDaemon(HOUSE, STORED);
    expect((await house.knx(['rule', 'disable', 'stairs'])).stdout).toBe('Rule stairs is disabled.\n');
    await expect.poll(() => fs.readFileSync(path.join(house.dir, '.knx-journal'), 'utf8')).toContain('active:stairs');
    await house.process.stop('SIGKILL');
    await house.start();
    expect(await afterMotion(house)).toBe('off\noff\n');
    expect((await house.knx(['rule', 'show', 'stairs'])).stderr).toBe('It is disabled at the moment.\n');
    await house.knx(['rule', 'enable', 'stairs']);
    expect(await afterMotion(house)).toBe('on\noff\n');
  });

  it('says when a switch will not last', async () => {
    const house = await startDaemon(HOUSE);
    expect((await house.knx(['rule', 'disable', 'stairs'])).stdout).toContain('A restart undoes that');
    expect((await knx(['rule', 'disable', 'stairs', '--config', house.file])).code).toBe(2);
  });
});

describe('knx rule edit', () => {
  it('applies and saves the text as it was typed, and changes nothing else in the file', async () => {
    const house = await startDaemon(HOUSE);
    const before = fs.readFileSync(house.file, 'utf8');
    const { env, drafts } = editor(`${TO_PORCH}; ${replace(' description="Stair light">', '><!-- Küche -->')}`);
    const result = await house.knx(['rule', 'edit', 'stairs'], { env });
    expect(result).toEqual({ code: 0, stdout: `Changed rule stairs, and saved it to ${house.file}.\n`, stderr: '' });
    expect(await afterMotion(house)).toBe('off\non\n');
    expect(fs.readFileSync(house.file, 'utf8')).toBe(
      before.replace('id="Light" value', 'id="Porch" value').replace(' description="Stair light">', '><!-- Küche -->'),
    );
    expect(drafts()).toEqual([]);
  });

  it("keeps a file's encoding and line ends, with no daemon", async () => {
    const text = `<?xml version="1.0" encoding="ISO-8859-1"?>\n<!-- Büro --><config>${HOUSE}</config>`.replaceAll(
      '\n',
      '\r\n',
    );
    const file = path.join(scratchFolder({ 'a.xml': Buffer.from(text, 'latin1') }), 'a.xml');
    const { env } = editor(replace('Stair light', 'Küche'));
    expect((await knx(['rule', 'edit', 'stairs', '--config', file], { env })).code).toBe(0);
    expect(fs.readFileSync(file, 'latin1')).toBe(text.replace('Stair light', 'Küche'));
  });

  it('sends a faulty edit back to the editor with its fault', async () => {
    const house = await startDaemon(HOUSE);
    const { env, seen } = editor(
      replace('id="Light"', 'id="Porhc"'),
      replace('id="stairs"', 'id="steps"'),
      `${replace('id="steps"', 'id="stairs"')}; ${replace('</rule>', '</rule><rule id="more"/>')}`,
      `${replace('<rule id="more"/>', '')}; ${replace('Porhc', 'Porch')}`,
    );
    expect((await house.knx(['rule', 'edit', 'stairs'], { env })).code).toBe(0);
    expect(seen(1)).toMatch(/id="Porhc"[^]*<!-- knx:.*\n {2}Line 4: .*unknown object "Porhc". Did you mean Porch\?/);
    expect(seen(2)).toContain('id must stay "stairs"');
    expect(seen(3)).toMatch(/<rule id="more"\/>\n\n<!-- knx:/);
    expect(await afterMotion(house)).toBe('off\non\n');
    expect(fs.readFileSync(house.file, 'utf8')).not.toContain('knx:');
  });

  it('keeps an edit that is given up, and goes on from it', async () => {
    const house = await startDaemon(HOUSE);
    const first = editor(`${TO_PORCH}; ${replace('</rule>', '</rul>')}`);
    const { code, stderr } = await house.knx(['rule', 'edit', 'stairs'], first);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`--draft ${first.drafts()[0]}`)]);
    expect(await afterMotion(house)).toBe('on\noff\n');
    await house.knx(['rule', 'edit', 'stairs', '--draft', first.drafts()[0]], editor(replace('</rul>', '</rule>')));
    expect(await afterMotion(house)).toBe('off\non\n');
  });

  it("keeps the edit if the editor fails or somebody else was quicker, and spares others' work", async () => {
    const house = await startDaemon(HOUSE);
    const edit = (rounds: ReturnType<typeof editor>) => house.knx(['rule', 'edit', 'stairs'], rounds);
    const reload = `sed -i s/cellar/attic/ '${house.file}'; '${process.execPath}' '${KNX}' conf reload`;
    for (const [command, message] of [
      ['exit 1', 'exit code 1'],
      [reload, 'somebody else'],
    ]) {
      const rounds = editor(`${TO_PORCH}; ${command}`);
      expect(await edit(rounds)).toMatchObject({ code: 3, stderr: expect.stringContaining(message) });
      expect(fs.readFileSync(rounds.drafts()[0], 'utf8')).toContain('id="Porch"');
    }
    expect(await edit(editor())).toEqual({ code: 0, stdout: '', stderr: 'Nothing was changed.\n' });
    fs.appendFileSync(house.file, '<!-- by hand -->');
    expect((await edit(editor(TO_PORCH))).stderr).toContain('was edited since the engine read it. It is not saved');
    expect(await afterMotion(house)).toBe('off\non\n');
    expect(fs.readFileSync(house.file, 'utf8')).toMatch(/id="Light" value[^]*by hand/);
  });

  it('in the shell completes the id, lends the keys to the editor, and shows the week first', async (context) => {
    const house = await startDaemon(HOUSE);
    const { env } = editor(`printf 'Hour: '; read hour; sed -i "s/23/$hour/" "$1"`);
    const terminal = knxInTerminal(context, ['shell', '-s', `127.0.0.1:${house.port}`], { env, columns: 120 });
    await terminal.shows(/knx .*>$/);
    terminal.type(`rule edit ni${KEY.tab}`);
    await terminal.endsWith('rule edit night');
    for (const [keys, shown] of [
      ['', /Hour:$/],
      ['22', /next week would do differently\? \(y\/N\)$/],
      ['y', /22:00:00 +\+ Porch[^]*23:00:00 +- Porch[^]*14 differences[^]*Apply the edit\? \(Y\/n\)$/],
      ['y', /Changed rule night/],
    ] as const) {
      terminal.type(keys + KEY.enter);
      await terminal.shows(shown);
    }
    expect(await terminal.run('rule show night')).toContain('hour="22"');
  });
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { decodeText } from '../../base/decode-text';
import { KnxError, quote, reasonOf } from '../../base/errors';
import { readFileBytes, writeFileAtomically } from '../../base/files';
import { stateFolder } from '../../base/state-folder';

const NOTE = /\s*<!-- knx:[^]*?-->/g;
/** Debian's `editor` is whichever one the machine prefers. */
const ANY_EDITOR = '"$(command -v editor || command -v nano || echo vi)"';

/** The file in which a person edits a rule. It stays until it is removed, so that no crash costs their work. */
export class Draft {
  private constructor(readonly file: string) {}

  static async create(id: string, text: string): Promise<Draft> {
    const draft = new Draft(path.join(createFolder(), `${id.replace(/[^\p{L}\d._-]/gu, '_').slice(0, 60)}.xml`));
    await draft.write(text);
    return draft;
  }

  /** Without the note of `write`, and without the white space at its end. */
  async read(): Promise<string> {
    return readDraft(this.file);
  }

  /** `faults` go below the text, where they move no line. */
  write(text: string, faults: readonly string[] = []): Promise<void> {
    const lines = faults.map((fault) => `  ${fault.replace(/-(?=-)/g, '- ')}\n`).join('');
    const note = lines && `\n<!-- knx: not applied. Mend it, or leave without a change to give up.\n${lines}-->\n`;
    return writeFileAtomically(this.file, `${text}\n${note}`);
  }

  async openInEditor(): Promise<void> {
    const named = process.env.EDITOR?.trim() || process.env.VISUAL?.trim();
    const { stdin } = process;
    // The shell holds the terminal, and would take the editor's keys.
    const wasRaw = stdin.isTTY && stdin.isRaw;
    if (wasRaw) stdin.setRawMode(false).pause();
    try {
      // As in git, the variable may hold arguments. The file's name stays a word of its own.
      const editor = spawn('/bin/sh', ['-c', `${named || ANY_EDITOR} "$1"`, 'sh', this.file], { stdio: 'inherit' });
      const [code, signal] = (await once(editor, 'exit')) as [number | null, string | null];
      if (code === 0) return;
      const problem = `The editor ${named ? `${quote(named)} ` : ''}ended with ${signal ?? `exit code ${code ?? 0}`}`;
      const hint = code === 127 ? 'Set EDITOR to one that is installed.' : undefined;
      throw new KnxError('file', `${problem}, so nothing was changed`, { hint });
    } finally {
      if (wasRaw) stdin.setRawMode(true).resume();
    }
  }

  remove(): void {
    fs.rmSync(path.dirname(this.file), { recursive: true, force: true });
  }
}

export async function readDraft(file: string): Promise<string> {
  const { text } = decodeText(await readFileBytes(file));
  return text.replace(NOTE, '').replace(/\r\n?/g, '\n').trimEnd();
}

/** A folder of its own, which only this user can read. /tmp may not outlast a restart, so it comes second. */
function createFolder(): string {
  try {
    const drafts = path.join(stateFolder(process.env), 'drafts');
    fs.mkdirSync(drafts, { recursive: true });
    return fs.mkdtempSync(path.join(drafts, 'rule-'));
  } catch {
    try {
      return fs.mkdtempSync(path.join(os.tmpdir(), 'knx-rule-'));
    } catch (cause) {
      throw new KnxError('file', `Cannot write a draft in ${os.tmpdir()}: ${reasonOf(cause)}`, { cause });
    }
  }
}

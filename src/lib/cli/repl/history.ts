import fs from 'node:fs';
import path from 'node:path';
import { reasonOf, systemCode } from '../../base/errors';
import { readFileBytes, writeFileAtomically } from '../../base/files';
import { decodeText } from '../../xml/encoding';
import { stateFolder } from '../../base/state-folder';

const HEADER = '# knx history, version 1';
const MOST_LINES = 1000;
/** A leading space, as in bash, and anything that may hold a secret. */
const PRIVATE = /^\s|--(token|password|keyring-password)\b|\b(pass|password|authentication)=|:\/\/[^\s/]*:\S*@/;

/** `$KNX_HISTORY`, where an empty one means no file, or else `~/.local/state/knx/history`. */
export function historyFile(): string | undefined {
  const { KNX_HISTORY, XDG_STATE_HOME } = process.env;
  if (KNX_HISTORY !== undefined) return KNX_HISTORY || undefined;
  // Not systemd's STATE_DIRECTORY: the history is a person's, and no service's.
  return path.join(stateFolder({ XDG_STATE_HOME }), 'history');
}

/** The lines typed so far. Each is appended to the file at once, so that neither a crash nor a second shell loses one. */
export class History {
  /** The newest first, as readline wants them. */
  lines: string[] = [];

  constructor(
    private file: string | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  async load(): Promise<void> {
    if (this.file === undefined) return;
    try {
      const { text, encoding } = decodeText(await readFileBytes(this.file));
      const saved = text
        .split(/[\r\n]+/)
        .filter((line) => line !== '' && line !== HEADER && !/[^\P{Cc}\t]/u.test(line));
      const kept = saved.slice(-MOST_LINES);
      this.lines = [...new Set(kept.toReversed())];
      const needsRewriting = saved.length > 2 * MOST_LINES || encoding.name !== 'utf-8' || !text.endsWith('\n');
      if (needsRewriting) await writeFileAtomically(this.file, [HEADER, ...kept, ''].join('\n'));
    } catch (error) {
      const cause = error instanceof Error ? error.cause : undefined;
      if (systemCode(cause) !== 'ENOENT') this.giveUp(cause ?? error);
    }
  }

  add(line: string): void {
    if (line.trim() === '' || line === this.lines[0]) return;
    this.lines = [line, ...this.lines.filter((other) => other !== line)].slice(0, MOST_LINES);
    if (this.file === undefined || PRIVATE.test(line)) return;
    try {
      fs.mkdirSync(path.dirname(this.file), { recursive: true, mode: 0o700 });
      fs.appendFileSync(this.file, `${fs.existsSync(this.file) ? '' : `${HEADER}\n`}${line}\n`, { mode: 0o600 });
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(error: unknown): void {
    this.warn(`The history is not kept in ${this.file ?? ''}: ${reasonOf(error)}. KNX_HISTORY names another file.`);
    this.file = undefined;
  }
}

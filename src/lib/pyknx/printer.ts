import fs from 'node:fs';
import { KnxError, reasonOf } from '../base/errors';
import { LogFile } from '../log/log-file';
import { LineSplitter } from '../automation/lines';

/** Where the log and what the callbacks print go, in one order: standard output and error, or `--log-file`. */
export class Printer {
  private readonly file: LogFile | undefined;
  private readonly lines = new LineSplitter((line) => this.logLine(line));

  /** Throws if the log file cannot be written. */
  constructor(logFile: string | undefined) {
    process.stderr.on('error', () => undefined);
    if (logFile === undefined) return;
    try {
      fs.appendFileSync(logFile, '');
    } catch (cause) {
      throw new KnxError('file', `Cannot write ${logFile}: ${reasonOf(cause)}`, { cause });
    }
    this.file = new LogFile(logFile);
  }

  readonly logLine = (line: string): void => {
    try {
      if (this.file) this.file.write(line);
      else process.stderr.write(`${line}\n`);
    } catch {
      process.stderr.write(`${line}\n`);
    }
  };

  readonly output = (stream: 'stdout' | 'stderr', text: string): void => {
    (this.file ? this.lines : process[stream]).write(text);
  };

  /** Also lets go of a file that logrotate has moved: the next line opens it again. */
  close(): void {
    this.lines.flush();
    this.file?.close();
  }
}

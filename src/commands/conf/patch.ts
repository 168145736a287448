import dns from 'node:dns/promises';
import fs from 'node:fs';
import net from 'node:net';
import { Args, Flags } from '@oclif/core';
import { decodeText } from '../../lib/base/decode-text';
import type { HostAndPort } from '../../lib/base/endpoint';
import { KnxError, reasonOf } from '../../lib/base/errors';
import { readFileBytes, readStreamBytes, writeFileAtomically } from '../../lib/base/files';
import { LIMITS } from '../../lib/base/limits';
import { isAtLeast } from '../../lib/log/logger';
import { countOf, escapeControls } from '../../lib/base/text';
import { DEFAULT_ADDRESS } from '../../lib/pyknx/message';
import { patchConfig, type Patched } from '../../lib/pyknx/patch';
import { KnxCommand } from '../../lib/cli/framework/command';
import { addressFlag, nameFlag } from '../../lib/cli/framework/communicator-flags';

export default class Patch extends KnxCommand {
  static override summary = 'Add the rules and the ioport through which an engine calls the communicator';
  static override description =
    'Each object with a pyknxcallback attribute gets a rule. What an earlier run added is replaced, and every other byte stays.';

  static override aliases = ['conf-patch'];
  static override examples = [
    'knx conf patch -i linknx.xml -o patched.xml',
    'knx conf patch -i linknx.xml -o linknx.xml -n alarm -c localhost:1030',
    'knx conf patch --clean < patched.xml',
  ];

  static override args = { file: Args.string({ description: 'The configuration, in place of -i', ignoreStdin: true }) };

  static override flags = {
    'input-file': Flags.string({ char: 'i', helpValue: 'FILE', summary: 'The configuration. Default: standard input' }),
    'output-file': Flags.string({
      char: 'o',
      helpValue: 'FILE',
      summary: 'Where to write, which may be the input. Default: standard output',
    }),
    'comm-addr': addressFlag(),
    'comm-name': nameFlag(),
    clean: Flags.boolean({ summary: 'Only remove what an earlier run added' }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Patch);
    const { 'input-file': input = args.file, 'output-file': output, 'comm-name': name, clean, verbose } = flags;
    if (args.file !== undefined && args.file !== input)
      throw new KnxError('usage', 'Name one input', { hint: 'The output is named with -o.' });
    const isPiped = input === undefined || input === '-';
    const bytes = isPiped ? await this.readInput() : await readFileBytes(input);
    const address = clean ? undefined : await this.withNumericHost(flags['comm-addr'] ?? DEFAULT_ADDRESS);
    const patched = patchConfig(bytes, isPiped ? 'standard input' : input, { name, address });

    const { added, removed } = patched;
    if (output !== undefined && output !== '-') {
      await writeFileAtomically(output, patched.bytes, { like: modelFor(output, input) });
      if (flags.json) this.output.json({ file: output, added, removed });
    } else if (flags.json) this.output.json({ added, removed, config: decodeText(patched.bytes).text });
    else this.output.bytes(patched.bytes);
    if (added === 0 && !clean && isAtLeast('warn', verbose ?? 'warn')) this.warnOfNothing(patched, name);
    else if (verbose ? isAtLeast('info', verbose) : output !== undefined && this.output.isTerminal) {
      const what = clean ? `removed ${countOf(removed, 'rule')}` : `${countOf(added, 'object')} with a callback`;
      this.output.note(`${output ?? 'Patched'}: ${what}`);
    }
  }

  private readInput(): Promise<Buffer> {
    // In the shell, standard input holds the next lines.
    if (this.session.client || process.stdin.isTTY)
      throw new KnxError('usage', 'Name the configuration with -i, or pipe it in');
    return readStreamBytes(process.stdin, 'The input', LIMITS.configurationBytes);
  }

  /** linknx resolves no names. */
  private async withNumericHost({ host, port }: HostAndPort): Promise<HostAndPort> {
    if (['localhost', '*', '0.0.0.0'].includes(host)) return { host: '127.0.0.1', port };
    if (net.isIP(host)) return { host, port };
    try {
      return { host: (await dns.lookup(host, 4)).address, port };
    } catch (error) {
      this.output.note(`Warning: ${escapeControls(host)} stays a name, which linknx cannot use: ${reasonOf(error)}`);
      return { host, port };
    }
  }

  private warnOfNothing({ otherAttributes: [other] }: Patched, name: string): void {
    const hint = other?.endsWith('callback') ? ` For ${other}, add -n ${other.slice(0, -'callback'.length)}.` : '';
    this.output.note(
      escapeControls(`Warning: no object has a ${name}callback attribute, so no rule was added.${hint}`),
    );
  }
}

/** A configuration may hold passwords, so a new copy is no more readable than its source. */
function modelFor(output: string, input: string | undefined): string {
  const isNew = !fs.existsSync(output);
  return isNew && input !== undefined && fs.statSync(input, { throwIfNoEntry: false })?.isFile() ? input : output;
}

import path from 'node:path';
import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { KnxCommand } from '../lib/cli/framework/command';
import { answerCompletion, SCRIPTS } from '../lib/cli/completion/system-shells';

export default class Completion extends KnxCommand {
  static override summary = 'Print the script that makes Tab complete knx in bash or zsh';
  static override description =
    'It completes commands, flags, object ids and values. The ids come from the engine, or from the --config on the line.';

  static override aliases = ['autocomplete'];
  static override examples = [
    'knx completion bash > ~/.local/share/bash-completion/completions/knx',
    'knx completion zsh > "${fpath[1]}/_knx"',
    'knx completion script bash >> ~/.bashrc',
  ];

  static override usage = '[script] [bash|zsh]';
  static override args = {
    shell: Args.string({
      description: 'Default: $SHELL. After the word "script", it prints one line for ~/.bashrc or ~/.zshrc',
      options: Object.keys(SCRIPTS),
      ignoreStdin: true,
    }),
  };

  static override flags = {
    line: Flags.string({ hidden: true, summary: 'The line to complete, up to the cursor' }),
    word: Flags.string({ hidden: true, summary: 'A colon, and the part of the line that bash replaces' }),
  };

  async run(): Promise<void> {
    const isForStartUpFile = this.argv[0] === 'script';
    const { args, flags } = await this.parse(Completion, this.argv.slice(isForStartUpFile ? 1 : 0));
    const shell = args.shell ?? path.basename(process.env.SHELL ?? '');
    if (shell !== 'bash' && shell !== 'zsh') throw new KnxError('usage', 'Name the shell: bash or zsh');
    const script = isForStartUpFile ? `eval "$(knx completion ${shell})"` : SCRIPTS[shell];
    if (flags.line !== undefined)
      this.output.lines(await answerCompletion(this.config, shell, flags.line, flags.word?.slice(1)));
    else if (flags.json) this.output.json({ shell, script });
    else this.output.line(script);
  }
}

import os from 'node:os';
import type { Config } from '@oclif/core';
import { SECOND } from '../../time/duration';
import { escapeControls } from '../../base/text';
import { EngineClient } from '../../client/engine-client';
import { tokenFor, transportTo } from '../../client/find-engine';
import { type Candidate, extension } from './candidates';
import { completeCommandLine, type Completion, type Given, type HouseNames } from './complete';
import { namesInEngineOnce, namesInFile } from './house-names';
import { type Quote, splitAtCursor } from './words';

// The scripts hand the line to "knx completion", so they never go out of date. Its answer has a first line,
// which is "files", "words" or "partial" (no space follows), and then one candidate a line.

export const SCRIPTS = {
  bash: `# Completion for knx in bash. Add this line to ~/.bashrc:
#   eval "$(knx completion bash)"
_knx() {
  local kind line
  COMPREPLY=()
  {
    IFS= read -r kind
    while IFS= read -r line; do COMPREPLY+=("$line"); done
  } < <(knx completion bash --line="\${COMP_LINE:0:COMP_POINT}" --word=":$2" 2>/dev/null)
  case $kind in
    files) compopt -o default ;;
    partial) compopt -o nospace ;;
  esac
}
complete -F _knx knx`,

  zsh: `#compdef knx
# Completion for knx in zsh. Add this line to ~/.zshrc:
#   eval "$(knx completion zsh)"
_knx() {
  local -a answer candidates
  answer=("\${(@f)$(knx completion zsh --line="\${(j: :)words[1,CURRENT]}" 2>/dev/null)}")
  candidates=("\${(@)answer[2,-1]}")
  case $answer[1] in
    files) compset -P '--*='; _files ;;
    partial) _describe knx candidates -U -S '' ;;
    words) _describe knx candidates -U ;;
  esac
}
if [[ $funcstack[1] == _knx ]]; then
  _knx "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _knx knx
fi`,
};

export type SystemShell = keyof typeof SCRIPTS;

/** A key press must not hang on an engine that does not answer. */
const COMPLETION_TIMEOUT = 1.5 * SECOND;
const NOTHING: Completion = { kept: '', candidates: [] };
const BASH_SPECIALS: Record<Quote, RegExp> = { '': /[^\w.,+@%/:=\-\u0080-\uffff]/g, '"': /["\\$`]/g, "'": /'/g };

/** The answer to a script. `bashWord` is the end of the line that bash replaces, which starts after any `=`, `:` or quote. */
export async function answerCompletion(
  config: Config,
  shell: SystemShell,
  line: string,
  bashWord = '',
): Promise<string[]> {
  const { before, current } = splitAtCursor(line, 'posix');
  const completion = await completeInTime(
    config,
    before.slice(1).map(({ text }) => text),
    current.text,
  );
  if (completion.candidates === 'files') return ['files'];
  const all = completion.candidates
    .filter(({ text }) => escapeControls(text) === text)
    .map((candidate) => ({ ...candidate, text: completion.kept + candidate.text }));
  // Both shells put the common start of the candidates in place of the word, even if that is less than was typed.
  if (all.length === 0 || extension(all, current.text) === undefined) return [];
  const kind = all.every(({ isPartial }) => isPartial) ? 'partial' : 'words';
  if (shell === 'zsh') return [kind, ...all.map(forZsh)];
  const head = splitAtCursor(line.slice(0, line.length - bashWord.length), 'posix').current.text;
  const tails = all.flatMap(({ text }) => (text.startsWith(head) ? text.slice(head.length) : []));
  return [kind, ...tails.map((tail) => forBash(tail, current.openQuote))];
}

async function completeInTime(config: Config, before: readonly string[], typed: string): Promise<Completion> {
  let client: EngineClient | undefined;
  const houseFor = (flags: Given['flags']): HouseNames => {
    const file = flags.get('config')?.replace(/^~(?=\/)/, os.homedir());
    if (file) return namesInFile(file);
    const location = {
      server: flags.get('server'),
      port: Number(flags.get('port')) || undefined,
      token: flags.get('token'),
    };
    return namesInEngineOnce((client = new EngineClient(transportTo(location), tokenFor(location))));
  };
  const timeUp = new Promise<Completion>((resolve) => setTimeout(resolve, COMPLETION_TIMEOUT, NOTHING).unref());
  try {
    return await Promise.race([completeCommandLine(config, before, typed, houseFor), timeUp]);
  } finally {
    client?.close();
  }
}

function forBash(text: string, quote: Quote): string {
  return text.replace(BASH_SPECIALS[quote], quote === "'" ? "'\\''" : '\\$&');
}

function forZsh({ text, description }: Candidate): string {
  return text.replace(/[\\:]/g, '\\$&') + (description ? `:${escapeControls(description)}` : '');
}

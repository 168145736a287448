/** The words of one simple command, as they are written. A redirection's `<` or `>` is a word too. */
export type SimpleCommand = readonly string[];

/** The values, by their variables, that a program in the command may read as code. */
export interface SecondShell {
  readonly name: string;
  mayRead(variable: string): boolean;
}

const SHELL = /^(a|r?ba|da|k|mk|pdk|z|t?c|fi|ya|po|hu)?sh([-.]?\d[.\d]*)?$/;
/** Names that mean nothing else, so they count anywhere, also inside quotes. */
const RUNS_CODE =
  /^(eval|su|runuser|(auto|p)?ssh|rsh|pdsh|mosh|pwsh|slogin|dbclient|plink|scp|sftp|rsync|adb|crontab|tmux|\$(SHELL|BASH|0))$/;
/** Names that are ordinary words too, so they count only as a word of their own, and not in a message. */
const RUNS_CODE_AS_A_WORD = /^(at|batch|watch|script|screen|parallel|trap|alias|source|sg|newgrp|telnet|expect)$/;
const PRINTS_A_MESSAGE = /^(echo|printf|logger)$/;
/** Programs that start a shell when they are given this option. */
const SHELL_OPTIONS = new Map([
  ['sudo', /^(-[a-zA-Z]*[is]|--(login|shell)$)/],
  ['doas', /^-[a-z]*s/],
  ['flock', /^(-[a-z]*c|--command)/],
  ['env', /^(-[a-z]*S|--split-string)/],
]);

/** Looks for anything in a script that reads text as shell code. It errs on the side of finding one. */
export function findSecondShell(script: string, commands: readonly SimpleCommand[]): SecondShell | undefined {
  const names = namesIn(script).filter((name) => SHELL.test(name) || RUNS_CODE.test(name));
  const other = commands.map(codeRunnerIn).find(Boolean);
  const name = other ?? names[0];
  if (name === undefined) return undefined;
  const forms = commands.flatMap((words) => argumentFormIn(words) ?? []);
  const areAllExplained = other === undefined && names.length === forms.reduce((sum, { shells }) => sum + shells, 0);
  const safeWords = areAllExplained ? forms.flatMap((form) => form.arguments) : [];
  return { name, mayRead: (variable) => !safeWords.some((word) => word.includes(variable)) };
}

function namesIn(text: string): string[] {
  const tokens = unquoted(text)
    .replace(/\$\{|:-/g, (match) => (match === '${' ? ' $' : ' '))
    .split(/[^\p{L}\d_.$/-]+/u);
  // What starts with two slashes is the rest of a URL.
  return tokens.filter((token) => !/^\/\/[^/]+\./.test(token)).map(programIn);
}

function codeRunnerIn(words: SimpleCommand): string | undefined {
  const programs = words.map(programIn);
  if (PRINTS_A_MESSAGE.test(programs[0] ?? '')) return undefined;
  // The dot reads a script, which may be its standard input.
  if (words[0] === '.' && words.some((word) => /^(<|\/dev\/|\/proc\/)/.test(unquoted(word)))) return '.';
  return programs.find((program, index) => {
    const option = SHELL_OPTIONS.get(program);
    return option ? words.slice(index).some((word) => option.test(unquoted(word))) : RUNS_CODE_AS_A_WORD.test(program);
  });
}

/** `sh -c 'fixed script' name arguments…`. `shells` is how many of its words are a shell's name. */
function argumentFormIn(words: SimpleCommand): { shells: number; arguments: string[] } | undefined {
  const start = words.findIndex((word) => SHELL.test(programIn(word)));
  const [option = '', script = '', ...rest] = words.slice(start + 1);
  const isFixed = /^('[^-+'][^']*'|"(?![-+"])(\\[^]|[^"$`\\])*")$/.test(script);
  if (start < 0 || !/^-[elux]*c[elux]*$/.test(option) || !isFixed) return undefined;
  const redirection = rest.findIndex((word) => word === '<' || word === '>');
  return {
    shells: SHELL.test(programIn(rest[0] ?? '')) ? 2 : 1,
    arguments: (redirection < 0 ? rest : rest.slice(0, redirection)).filter((word) => !/\$\(|`/.test(word)),
  };
}

function programIn(word: string): string {
  return unquoted(word).replace(/^.*\//s, '');
}

function unquoted(text: string): string {
  return text.replace(/\\\n|['"\\]/g, '');
}

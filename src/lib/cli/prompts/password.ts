import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';

/**
 * How to ask for a file's password, each time that it is needed again. Undefined where there is no person to ask.
 * The prompt goes to standard error, so it also works while the result is redirected.
 */
export function passwordPrompt(file: string): (() => Promise<string>) | undefined {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  let message = `Password of ${escapeControls(file)}:`;
  return async () => {
    const { default: inquirer } = await import('inquirer');
    const prompt = inquirer.createPromptModule({ output: process.stderr });
    const question = { type: 'password', name: 'password', message, mask: '*' } as const;
    const { password } = await prompt<{ password: string }>([question]).catch((cause: unknown) => {
      // Ctrl-C or Ctrl-D.
      throw new KnxError('usage', `No password was given, so ${file} was not read`, { cause });
    });
    message = 'Wrong password. Try again:';
    return password;
  };
}

/** A flag whose value may be left out, which oclif does not know. */
export interface OptionalValueFlag {
  readonly name: string;
  readonly char?: string;
  /** What the bare flag means. */
  readonly bare: string;
}

/**
 * Rewrites such flags as `--name=value`. Init scripts for linknx give some twice (`-d … --daemon=LOG`):
 * the last value counts, and a bare flag does not take one back.
 */
export function fillOptionalValues(argv: readonly string[], flags: readonly OptionalValueFlag[]): string[] {
  const values = new Map<OptionalValueFlag, string | undefined>();
  const others: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] ?? '';
    const [, name, char, attached] = /^(?:--([\w-]+)|-(\w))=?(.*)$/s.exec(word) ?? [];
    const flag = flags.find((candidate) =>
      name === undefined ? char !== undefined && candidate.char === char : candidate.name === name,
    );
    if (!flag) {
      others.push(word);
      continue;
    }
    const following =
      attached === '' && !word.endsWith('=') && argv[index + 1]?.startsWith('-') === false ? argv[++index] : undefined;
    values.set(flag, attached || following || values.get(flag));
  }
  return [...others, ...Array.from(values, ([{ name, bare }, value]) => `--${name}=${value ?? bare}`)];
}

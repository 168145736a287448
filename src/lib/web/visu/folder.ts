import fs from 'node:fs/promises';
import path from 'node:path';

/** The folder of a visu file. Nothing that it finds lies outside, whatever the path or a symbolic link says. */
export class VisuFolder {
  constructor(readonly path: string) {}

  /**
   * The real path of the file that a visu file calls `reference`. Those paths start at CometVisu's own folder, in which
   * the visu file lies in `resource/config/`, so `resource/config/media/a.png` is also looked for as `media/a.png`.
   */
  async find(reference: string): Promise<string | undefined> {
    const segments = reference.split(/[/\\]/).filter((segment) => segment !== '' && segment !== '.');
    if (segments.some((segment) => segment.startsWith('.'))) return undefined;
    const root = await fs.realpath(this.path).catch(() => this.path);
    const droppable = ['resource', 'config', path.basename(root)];
    for (let dropped = 0; dropped <= droppable.length; dropped++) {
      const file = await realFile(path.join(root, ...segments.slice(dropped)));
      if (
        file !== undefined &&
        !path
          .relative(root, file)
          .split(path.sep)
          .some((part) => part.startsWith('.'))
      )
        return file;
      if (!droppable.includes(segments[dropped] ?? '')) break;
    }
    return undefined;
  }
}

/** The file's path as it stands in a relative URL, or nothing if the URL leads elsewhere. */
export function localPathOf(url: string): string | undefined {
  if (/^([a-z][a-z\d+.-]*:|\/)/i.test(url.trim())) return undefined;
  return decodePath(url.trim().replace(/[?#].*/s, ''));
}

export function decodePath(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    // A name may hold a plain percent sign.
    return encoded;
  }
}

async function realFile(file: string): Promise<string | undefined> {
  try {
    const real = await fs.realpath(file);
    return (await fs.stat(real)).isFile() ? real : undefined;
  } catch {
    return undefined;
  }
}

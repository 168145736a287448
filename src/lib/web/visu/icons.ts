import { readFileBytes } from '../../base/files';
import { installedFile } from '../../base/installation';
import { materialName } from './icon-names';
import { levelOutline } from './level-icons';
import type { Icon, Rich } from './model';

/** The outlines of those of `names` that are stock icons. A page gets only the few that it uses, out of thousands. */
export async function findStockIcons(names: Iterable<string>): Promise<Map<string, Icon>> {
  const icons = new Map<string, Icon>();
  let table: Buffer | undefined;
  for (const name of new Set(names)) {
    const path = levelOutline(name);
    if (path !== undefined) icons.set(name, { path });
    const material = path === undefined ? materialName(name) : undefined;
    if (material === undefined || !/^[a-z\d-]+$/.test(material)) continue;
    // A line holds a name without its hyphens, a space and an outline.
    table ??= await readFileBytes(installedFile('dist', 'page', 'icons.txt'));
    const head = `\n${material.replaceAll('-', '')} `;
    const start = table.indexOf(head);
    if (start >= 0)
      icons.set(name, { path: table.toString('latin1', start + head.length, table.indexOf('\n', start + 1)) });
  }
  return icons;
}

export function iconNamesIn(rich: Rich): string[] {
  return rich.flatMap((node) =>
    typeof node === 'string' ? [] : 'icon' in node ? node.icon : iconNamesIn(node.content),
  );
}

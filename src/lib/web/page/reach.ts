import type { Widget } from '../visu/model';
import type { PageTree, Trail } from '../visu/page-tree';

export type Edge = 'left' | 'top' | 'right' | 'bottom';

const EDGES: readonly Edge[] = ['left', 'top', 'right', 'bottom'];

/** Whether a part of the frame shows: the nearest page that says so decides. */
export function shows(trail: Trail, attribute: string): boolean {
  const said = trail
    .map(({ attributes }) => attributes[attribute])
    .filter((value) => value === 'true' || value === 'false');
  return said.at(-1) !== 'false';
}

/** The navbars at one edge: the page's own, and those of its ancestors whose `scope` reaches it. */
export function navbarsAt(trail: Trail, edge: Edge): Widget[] {
  if (!shows(trail, `shownavbar-${edge}`)) return [];
  return trail.flatMap((page, depth) =>
    page.children.filter(({ type, attributes: { position = 'left', scope = '-1' } }) => {
      const reaches = Number(scope) < 0 || trail.length - 1 - depth <= Number(scope);
      return type === 'navbar' && position === edge && reaches;
    }),
  );
}

/** The pages that one tap leads to from a page. */
export function exitsOf(trail: Trail, pages: PageTree): Widget[] {
  const linksIn = (widget: Widget, isInNavbar: boolean): Widget[] => {
    const { type, id, attributes, children, element } = widget;
    if (type === 'navbar' || element) return [];
    if (type === 'page') return attributes.visible === 'false' ? [] : (pages.find(id)?.slice(-1) ?? []);
    // A navbar that is a strip leaves out the headings of groups, and their links with them.
    const target = type === 'pagejump' || (type === 'group' && !isInNavbar) ? attributes.target : undefined;
    const linked = target === undefined ? undefined : pages.find(target, attributes.path, trail);
    return [...(linked?.slice(-1) ?? []), ...children.flatMap((child) => linksIn(child, isInNavbar))];
  };
  const holders = [...trail.slice(-1), ...EDGES.flatMap((edge) => navbarsAt(trail, edge))];
  const above = shows(trail, 'showtopnavigation') ? trail.slice(0, -1) : [];
  return [
    ...above,
    ...holders.flatMap(({ type, children }) => children.flatMap((child) => linksIn(child, type === 'navbar'))),
  ].filter((page) => page !== trail.at(-1));
}

/** The pages that no links lead to from the root, as when the file's menu is a plugin of CometVisu's. */
export function unreachable(root: Widget, pages: PageTree): Widget[] {
  const reached = new Set([root]);
  for (const page of reached) for (const exit of exitsOf(pages.find(page.id) ?? [], pages)) reached.add(exit);
  return [...pages.trails].flatMap((trail) => trail.slice(-1)).filter((page) => !reached.has(page));
}

// Shared with the browser code.
import type { Widget } from './model';

/** A page with its ancestors, the root first. */
export type Trail = readonly Widget[];

/** Finds pages by id, and by name as `<pagejump target path>` does. */
export class PageTree {
  private readonly byId = new Map<string, Trail>();
  private readonly byLink = new Map<string, Trail>();
  private readonly byName = new Map<string, Trail[]>();

  constructor(root: Widget) {
    this.collect(root, []);
  }

  get names(): Iterable<string> {
    return this.byName.keys();
  }

  get trails(): Iterable<Trail> {
    return this.byId.values();
  }

  /** Among pages of one name, `path` decides, and else which lies closest to the page that the link is on. */
  find(target: string, path = '', from: Trail = []): Trail | undefined {
    const byId = this.byId.get(target) ?? this.byId.get(`${target}_`);
    if (byId) return byId;
    const named = this.byName.get(target.trim()) ?? [];
    const ancestry = (trail: Trail): string => trail.slice(0, -1).reduce((text, page) => `${text}/${nameOf(page)}`, '');
    const wanted = `/${path.replaceAll('\\/', '/').replace(/^\/|\/$/g, '')}`;
    const shared = (trail: Trail): number => trail.filter((page, index) => page === from[index]).length;
    const onPath = path === '' ? undefined : named.find((trail) => ancestry(trail).endsWith(wanted));
    return (
      onPath ??
      named.reduce<Trail | undefined>((best, next) => (best && shared(best) >= shared(next) ? best : next), undefined)
    );
  }

  /** The page that a URL names. One that has left its group is found by its name, and one that is gone gives way to its parent. */
  findLinked(link: string): Trail | undefined {
    if (!link.startsWith('/')) return link === '' ? undefined : this.find(link);
    const namesakes = this.byName.get(link.slice(link.lastIndexOf('/') + 1)) ?? [];
    const names = new Set(link.split('/'));
    // The only "Details" that is left may be another room's.
    const moved = namesakes.length === 1 && namesakes[0]?.slice(1).every((page) => names.has(nameOf(page)));
    return this.byLink.get(link) ?? (moved ? namesakes[0] : this.findLinked(link.slice(0, link.lastIndexOf('/'))));
  }

  private collect(widget: Widget, above: Trail): void {
    const trail = widget.type === 'page' ? [...above, widget] : above;
    if (widget.type === 'page') {
      this.byId.set(widget.id, trail);
      if (widget.link !== undefined) this.byLink.set(widget.link, trail);
      const namesakes = this.byName.get(nameOf(widget));
      if (namesakes) namesakes.push(trail);
      else this.byName.set(nameOf(widget), [trail]);
    }
    for (const child of widget.children) this.collect(child, trail);
  }
}

export function nameOf(widget: Widget): string {
  return widget.attributes.name?.trim() ?? '';
}

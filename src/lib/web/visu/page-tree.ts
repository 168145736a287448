// Shared with the browser code.
import type { Widget } from './model';

/** A page with its ancestors, the root first. */
export type Trail = readonly Widget[];

/** Finds pages by id, and by name as `<pagejump target path>` does. */
export class PageTree {
  private readonly byId = new Map<string, Trail>();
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

  private collect(widget: Widget, above: Trail): void {
    const trail = widget.type === 'page' ? [...above, widget] : above;
    if (widget.type === 'page') {
      this.byId.set(widget.id, trail);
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

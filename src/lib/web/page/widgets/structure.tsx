import { mdiChevronRight } from '@mdi/js';
import type { VNode } from 'preact';
import { nameOf } from '../../visu/page-tree';
import { Frame, Label, widgetClasses } from '../frame';
import { classNames, linkTo, useHouse, type WidgetProps } from '../house';
import { Glyph, spoken } from '../rich';
import { Grid, WidgetView } from '../widget-view';

export function Group({ widget }: WidgetProps): VNode {
  const { pages, trail } = useHouse();
  const { nowidget, target, align } = widget.attributes;
  const name = nameOf(widget);
  const href = target === undefined ? undefined : linkTo(pages.find(target, '', trail)?.at(-1));
  return (
    <div class={classNames(nowidget === 'true' ? 'is-frameless' : 'widget', 'clearfix', widgetClasses(widget))}>
      {(name || href) && (
        <h2 class={align && `align-${align}`}>
          {href ? (
            <a href={href}>
              {name || target}
              <Glyph path={mdiChevronRight} />
            </a>
          ) : (
            name
          )}
        </h2>
      )}
      <Grid widgets={widget.children} />
    </div>
  );
}

/** A page shows on its parent as a link. */
export function PageLink({ widget }: WidgetProps): VNode {
  return (
    <a
      class={classNames('widget clearfix pagelink link', widgetClasses({ ...widget, type: '' }))}
      href={linkTo(widget)}
    >
      <Label content={[nameOf(widget) || widget.id]} />
      <Glyph path={mdiChevronRight} />
    </a>
  );
}

export function PageJump({ widget }: WidgetProps): VNode {
  const { pages, trail } = useHouse();
  const { target = '', path, name, active_scope: scope } = widget.attributes;
  const found = pages.find(target, path, trail) ?? [];
  const page = found.at(-1);
  const isHere = page === trail.at(-1);
  // The root lies on the way to every page, so it is active only on itself.
  const section = scope === 'path' && path && found.length > 2 ? found.at(-2) : page;
  const isActive = isHere || (section !== undefined && trail.indexOf(section) > 0);
  const label = name ? [...widget.label, ` ${name}`] : widget.label;
  return (
    <a
      class={classNames('widget clearfix link', widgetClasses(widget), isActive && 'active')}
      href={linkTo(page)}
      aria-current={isHere ? 'page' : undefined}
      title={label.some((node) => typeof node === 'string') ? undefined : target || spoken(label)}
    >
      <Label content={label.length > 0 ? label : [target]} />
      {widget.children.map((child) => (
        <div class="widgetinfo">
          <WidgetView widget={child} />
        </div>
      ))}
      <Glyph path={mdiChevronRight} />
    </a>
  );
}

export function InfoAction({ widget }: WidgetProps): VNode {
  return (
    <Frame widget={widget}>
      {widget.children.map((child) => (
        <WidgetView widget={child} />
      ))}
    </Frame>
  );
}

export function Line({ widget }: WidgetProps): VNode {
  return <hr class={widgetClasses(widget)} />;
}

/** Its cell, which is as wide as the grid and has no height, does the work. */
export function Break(): null {
  return null;
}

import type { ComponentChildren, VNode } from 'preact';
import { plainText, type Rich, type Widget } from '../visu/model';
import { classNames, useHouse, type WidgetProps } from './house';
import { firstIcon, IconView, RichText, spoken } from './rich';
import { usePressState, useValues } from './values';

/** A widget's icon suggests its accent colour, unless a flavour sets one. */
const HUES: readonly (readonly [RegExp, string])[] = [
  [/light|bright|flash|meter-|power_|solar/, 'hue-light'],
  [/temp|thermo|radiator|heat/, 'hue-heat'],
  [/window(?!-shutter)|door|motion|fan|vent|co2/, 'hue-air'],
  [/scene|palette|night|audio/, 'hue-mood'],
];

const QUALITIES = { unknown: 'unknown', stale: 'stale', unsent: 'not sent' };

const ONE_BUTTON = [
  'switch',
  'toggle',
  'trigger',
  'pushbutton',
  'urltrigger',
  'diagram_info',
  'refresh',
  'reload',
  'designtoggle',
];

/** The classes that CometVisu's style sheets expect on a widget. */
export function widgetClasses({ type, flavour, attributes }: Widget): string {
  const custom = attributes.class?.split(/\s+/).filter(Boolean) ?? [];
  return classNames(type, flavour && `flavour_${flavour}`, ...custom.map((name) => `custom_${name}`));
}

/** A widget's name for a screen reader. */
export function titleOf({ label, addresses, type }: Widget): string {
  return spoken(label) || (addresses[0]?.key.replace(/^\S+ /, '') ?? type);
}

export interface FrameProps extends WidgetProps {
  /** Lights its icon up. */
  readonly isOn?: boolean;
  readonly class?: string | false;
  readonly children?: ComponentChildren;
}

/** The card around a widget, with its label. */
export function Frame({ widget, isOn, class: extra, children }: FrameProps): VNode {
  const { visu, live } = useHouse();
  const { settings } = visu;
  const hasValue = useValues(widget)() !== undefined;
  const quality = hasValue ? live.quality(widget.addresses.filter(({ read }) => read).map(({ key }) => key)) : 'known';
  const press = usePressState(widget);
  const { align, bind_click_to_widget: bindClick = settings.bind_click_to_widget } = widget.attributes;
  const icon = firstIcon(widget.label)?.icon;
  const classes = classNames(
    'widget clearfix',
    widgetClasses(widget),
    icon !== undefined && !widget.flavour && HUES.find(([pattern]) => pattern.test(icon))?.[1],
    align && `align-${align}`,
    bindClick === 'true' && ONE_BUTTON.includes(widget.type) && 'is-one-button',
    isOn !== undefined && (isOn ? 'is-on' : 'is-off'),
    widget.label.length === 0 && 'is-unlabelled',
    extra,
  );
  return (
    <div class={classes}>
      <Label content={widget.label} />
      {children}
      {press && !(press === 'sent' && hasValue) && <span class={`press is-${press}`} />}
      {quality !== 'known' && <span class={`quality is-${quality}`}>{QUALITIES[quality]}</span>}
    </div>
  );
}

export function Label({ content }: { content: Rich }): VNode | null {
  if (content.length === 0) return null;
  const icon = firstIcon(content);
  const rest = icon ? content.slice(1) : content;
  return (
    <div class="label">
      {icon && (
        <span class="chip">
          <IconView {...icon} />
        </span>
      )}
      {rest.length > 0 && (
        <span class="caption">
          <RichText content={rest} />
        </span>
      )}
    </div>
  );
}

export function Value({ content }: { content: Rich }): VNode {
  const isPicture = plainText(content) === '' && firstIcon(content) !== undefined;
  return (
    <span class="value" role={isPicture ? 'img' : undefined} aria-label={isPicture ? spoken(content) : undefined}>
      <RichText content={content} />
    </span>
  );
}

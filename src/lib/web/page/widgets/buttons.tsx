import { mdiRefresh, mdiCircleHalfFull } from '@mdi/js';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { plainText } from '../../visu/model';
import { display, isSame, type Shown } from '../display';
import { Frame, type FrameProps, titleOf, Value } from '../frame';
import { classNames, useHouse, type WidgetProps } from '../house';
import { type PressHandlers, useHold, usePress } from '../press';
import { Glyph, spoken } from '../rich';
import { toggleTheme } from '../theme';
import { except, useShown, useValue, useWrite } from '../values';

/** A widget that is one button with a value on its face. */
export function FaceButton({
  widget,
  shown,
  handlers,
  children,
}: FrameProps & { shown: Shown; handlers: PressHandlers }): VNode {
  return (
    <Frame widget={widget}>
      <button
        type="button"
        class={classNames('actor key switchUnpressed', shown.classes)}
        aria-label={`${titleOf(widget)}: ${spoken(shown.content)}`}
        {...handlers}
      >
        <Value content={shown.content} />
        {children}
      </button>
    </Frame>
  );
}

export function Switch({ widget }: WidgetProps): VNode {
  const { value, content, classes } = useShown(widget);
  const write = useWrite(widget);
  const { on_value: on = '1', off_value: off = '0', mapping, format, pre, post } = widget.attributes;
  const isOff = isSame(value, off);
  const isOn = value !== undefined && !isOff;
  const entries = useHouse().mappings.get(mapping ?? '')?.entries ?? [];
  const hasIcon = entries.some((entry) => entry.content.some((node) => typeof node !== 'string' && 'icon' in node));
  const isPlainBit = !(mapping ?? format ?? pre ?? post) && (isOff || isSame(value, on));
  return (
    <Frame widget={widget} isOn={isOn}>
      <button
        type="button"
        role="switch"
        aria-checked={isOn}
        aria-label={titleOf(widget)}
        class={classNames(
          'actor',
          hasIcon && 'key',
          isOn ? 'switchPressed' : 'switchUnpressed',
          isPlainBit && 'is-plain',
          classes,
        )}
        // As in CometVisu, an unknown state is switched off, unless the widget assumes that it is off.
        onClick={() => write(isOff || (value === undefined && widget.attributes.assume === 'off') ? on : off)}
      >
        <Value content={content} />
        {!hasIcon && <span class="track" />}
      </button>
    </Frame>
  );
}

export function Toggle({ widget }: WidgetProps): VNode {
  const shown = useShown(widget);
  const write = useWrite(widget);
  const entries = useHouse().mappings.get(widget.attributes.mapping ?? '')?.entries ?? [];
  const listed = entries.flatMap(({ value, min }) => value ?? min ?? []);
  // In the flat syntax it only flips a bit.
  const values = listed.length > 1 && widget.attributes.address === undefined ? listed : [0, 1];
  const current = shown.value ?? (widget.attributes.assume === 'off' ? 0 : undefined);
  const next = values[(values.findIndex((value) => isSame(value, current)) + 1) % values.length] ?? 0;
  return <FaceButton widget={widget} shown={shown} handlers={{ onClick: () => write(next) }} />;
}

export function Trigger({ widget }: WidgetProps): VNode {
  const write = useWrite(widget);
  const { value = '0', shortvalue = '0', shorttime } = widget.attributes;
  const handlers = usePress(shorttime, (isShort) =>
    isShort ? write(shortvalue, except('button')) : write(value, except('short')),
  );
  return <FaceButton widget={widget} shown={display(useHouse(), widget.attributes, value)} handlers={handlers} />;
}

export function PushButton({ widget }: WidgetProps): VNode {
  const write = useWrite(widget);
  const { downValue = '1', upValue = '0' } = widget.attributes;
  const shown = display(useHouse(), widget.attributes, useValue(widget) ?? upValue);
  const handlers = useHold({ down: () => write(downValue, except('up')), up: () => write(upValue, except('down')) });
  return <FaceButton widget={widget} shown={shown} handlers={handlers} />;
}

export function MultiTrigger({ widget }: WidgetProps): VNode {
  const house = useHouse();
  const current = useValue(widget);
  const write = useWrite(widget);
  const { showstatus, elementsPerLine } = widget.attributes;
  const buttons = widget.buttons?.map(({ label, value, title }) => {
    const { content, classes } = display(house, widget.attributes, value);
    const isMapped = widget.attributes.mapping !== undefined && plainText(content) !== value;
    const isCurrent = showstatus === 'true' ? isSame(current, value) : undefined;
    return (
      <button
        type="button"
        class={classNames('actor', isCurrent ? 'switchPressed' : 'switchUnpressed', classes)}
        aria-pressed={isCurrent}
        aria-label={title}
        onClick={() => write(value)}
      >
        <Value content={isMapped || label.length === 0 ? content : label} />
      </button>
    );
  });
  return (
    <Frame widget={widget}>
      <div
        class={classNames(
          'actor_container segments',
          elementsPerLine && 'in-lines',
          (buttons?.length ?? 0) > 3 && 'is-wide',
        )}
        style={{ '--per-line': elementsPerLine }}
        role="group"
        aria-label={titleOf(widget)}
      >
        {buttons}
      </div>
    </Frame>
  );
}

export function UrlTrigger({ widget }: WidgetProps): VNode {
  const house = useHouse();
  const { url = '', params, value = '0' } = widget.attributes;
  const call = (): void => {
    fetch(params ? `${url}${url.includes('?') ? '&' : '?'}${params}` : url, {
      mode: 'no-cors',
      cache: 'no-store',
    }).then(
      ({ status }) => {
        if (status >= 400) house.live.onProblem.emit(`${url} answered with error ${status}.`);
      },
      () => house.live.onProblem.emit(`${url} cannot be reached.`),
    );
  };
  return <FaceButton widget={widget} shown={display(house, widget.attributes, value)} handlers={{ onClick: call }} />;
}

function PageAction({ widget, name, path, act }: WidgetProps & { name: string; path: string; act: () => void }): VNode {
  return (
    <Frame widget={widget}>
      <button type="button" class="actor key" aria-label={name} onClick={act}>
        <Glyph path={path} />
      </button>
    </Frame>
  );
}

export function Refresh({ widget }: WidgetProps): VNode {
  const { live } = useHouse();
  const keys = widget.addresses.map(({ key }) => key);
  // A <reload> with an address lets a telegram reload the page.
  useEffect(
    () =>
      live.watch(keys, (isNews) => {
        if (isNews && live.latest(keys)) location.reload();
      }),
    [widget],
  );
  return <PageAction widget={widget} name="Reload the page" path={mdiRefresh} act={() => location.reload()} />;
}

export function DesignToggle({ widget }: WidgetProps): VNode {
  return <PageAction widget={widget} name="Switch between light and dark" path={mdiCircleHalfFull} act={toggleTheme} />;
}

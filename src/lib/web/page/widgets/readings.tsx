import type { VNode } from 'preact';
import { Frame, Value } from '../frame';
import { classNames, type WidgetProps } from '../house';
import { formatLocalTime } from '../local-time';
import { useInterval, useRedraw, useShown } from '../values';

export function Text({ widget }: WidgetProps): VNode {
  return <Frame widget={widget} />;
}

export function Info({ widget }: WidgetProps): VNode {
  const { value, content, classes } = useShown(widget);
  // The built page names its mappings after their types, and family 1 is one bit.
  const isBit = /^1\.\w{3,4}$/.test(widget.attributes.mapping ?? '');
  return (
    <Frame widget={widget} isOn={isBit ? value === 1 : undefined}>
      <div class={classNames('actor', classes)}>
        <Value content={content} />
      </div>
    </Frame>
  );
}

/** One arc for the widget's first address. */
export function RoundBar({ widget }: WidgetProps): VNode {
  const { value, content, classes } = useShown(widget, (address) => address === widget.addresses[0]);
  const [min, max] = [Number(widget.attributes.min ?? 0), Number(widget.attributes.max ?? 100)];
  const share = Math.min(1, Math.max(0, (Number(value) - min) / (max - min))) || 0;
  const arc = 'M20.3 79.7A42 42 0 1 1 79.7 79.7';
  return (
    <Frame widget={widget}>
      <div class={classNames('actor', classes)}>
        <svg viewBox="0 0 100 88" aria-hidden="true">
          <path d={arc} />
          {share > 0 && <path class="filled" d={arc} pathLength={1} stroke-dasharray={`${share} 2`} />}
        </svg>
        <Value content={content} />
      </div>
    </Frame>
  );
}

export function Clock({ widget }: WidgetProps): VNode {
  useInterval(1, useRedraw());
  const { format = '%c', lang } = widget.attributes;
  return (
    <Frame widget={widget}>
      <div class="actor">
        <Value content={[formatLocalTime(format, new Date(), lang?.replace('_', '-') || undefined)]} />
      </div>
    </Frame>
  );
}

import { mdiImageOffOutline } from '@mdi/js';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Widget } from '../../visu/model';
import { Frame, titleOf } from '../frame';
import type { WidgetProps } from '../house';
import { cssLength } from '../layout';
import { Glyph, spoken } from '../rich';
import { useInterval, useValue, useWrite } from '../values';

/** Everything but leading the wall panel away from the house's page. */
const FRAME_MAY = 'allow-scripts allow-same-origin allow-forms allow-popups allow-modals';

/** The time of the last `refresh`, or 0 before the first. */
function useRefreshes({ attributes }: Widget): number {
  const [time, setTime] = useState(0);
  useInterval(Number(attributes.refresh ?? 0), () => setTime(Date.now()));
  return time;
}

function freshSource({ attributes: { src = '' } }: Widget, time: number): string {
  return time === 0 || src.startsWith('data:') ? src : `${src}${src.includes('?') ? '&' : '?'}${time}`;
}

function sizeOf({ attributes: { width, height, widthfit } }: Widget): { width?: string; height?: string } {
  return { width: widthfit === 'true' ? '100%' : cssLength(width), height: cssLength(height) };
}

export function Image({ widget }: WidgetProps): VNode {
  const source = freshSource(widget, useRefreshes(widget));
  const [failed, setFailed] = useState<string | undefined>(undefined);
  return (
    <Frame widget={widget} class="is-media">
      {failed === source ? (
        <div class="actor missing" role="img" aria-label="The image cannot be loaded">
          <Glyph path={mdiImageOffOutline} />
        </div>
      ) : (
        <div class="actor">
          <img src={source} alt={spoken(widget.label)} style={sizeOf(widget)} onError={() => setFailed(source)} />
        </div>
      )}
    </Frame>
  );
}

export function ImageTrigger({ widget }: WidgetProps): VNode {
  const { src = '', suffix = 'png', type, sendValue } = widget.attributes;
  const value = useValue(widget);
  const write = useWrite(widget);
  // The value comes from the bus, so it may pick a file but not a folder or a host.
  const source = `${src}${type === 'select' ? encodeURIComponent(value ?? '') : ''}.${suffix}`;
  return (
    <Frame widget={widget} class="is-media">
      <button
        type="button"
        class="actor"
        aria-label={titleOf(widget)}
        disabled={!sendValue}
        onClick={() => write(sendValue ?? '')}
      >
        {Boolean(value) && <img src={source} alt="" style={sizeOf(widget)} />}
      </button>
    </Frame>
  );
}

export function Video({ widget }: WidgetProps): VNode {
  const autoplay = widget.attributes.autoplay === 'true';
  return (
    <Frame widget={widget} class="is-media">
      <div class="actor">
        <video
          src={freshSource(widget, useRefreshes(widget))}
          style={sizeOf(widget)}
          controls
          playsInline
          autoplay={autoplay}
          muted={autoplay}
          preload="metadata"
          aria-label={titleOf(widget)}
        />
      </div>
    </Frame>
  );
}

export function Web({ widget }: WidgetProps): VNode {
  const { src, frameborder = 'yes', background } = widget.attributes;
  return (
    <Frame widget={widget} class="is-media">
      <div class="actor">
        <iframe
          key={useRefreshes(widget)}
          sandbox={FRAME_MAY}
          referrerpolicy="no-referrer"
          src={src}
          title={spoken(widget.label) || src}
          class={['yes', 'true', '1'].includes(frameborder) ? 'has-border' : undefined}
          style={{ ...sizeOf(widget), background }}
        />
      </div>
    </Frame>
  );
}

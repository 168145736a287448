import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Address, Widget } from '../../visu/model';
import { fromHsv, toChannels, toHex, toHsv } from '../colour-space';
import { useDrag } from '../drag';
import { Frame, titleOf } from '../frame';
import type { WidgetProps } from '../house';
import { SliderInput } from '../slider';
import { isReadOnly, useValues, useWrite } from '../values';

const CHANNELS = ['r', 'g', 'b'];

const isWhole = ({ variant = '' }: Address): boolean => !CHANNELS.includes(variant) && variant !== 'w';
const fullScale = ({ key }: Address): number => (/^(DPT:5\.001|object) /.test(key) ? 100 : 255);

/** Six hexadecimal digits, from three addresses with variants or from one that carries the whole colour. */
function useColour(widget: Widget): { colour: string; white: string; isUnknown?: boolean } {
  const read = useValues(widget);
  const whole = read(isWhole);
  if (typeof whole === 'string' && /^[\da-f]{6,8}$/.test(whole))
    return { colour: whole.slice(0, 6), white: whole.slice(6) };
  const channels = CHANNELS.map((variant) => {
    const address = widget.addresses.find((found) => found.variant === variant && found.read);
    return address ? (Number(read((found) => found.variant === variant)) || 0) / fullScale(address) : 0;
  });
  return {
    colour: toHex(channels),
    isUnknown: read() === undefined,
    white: widget.attributes.channels === 'rgbw' || widget.addresses[0]?.key.startsWith('DPT:251') ? '00' : '',
  };
}

export function Rgb({ widget }: WidgetProps): VNode {
  const { colour } = useColour(widget);
  return (
    <Frame widget={widget}>
      <div class="actor swatch" role="img" aria-label={`#${colour}`} style={{ background: `#${colour}` }} />
    </Frame>
  );
}

export function ColorChooser({ widget }: WidgetProps): VNode {
  const write = useWrite(widget);
  const known = useColour(widget);
  const drag = useDrag((hex: string) => {
    const channels = toChannels(hex);
    write(hex + known.white, isWhole);
    for (const address of widget.addresses) {
      const channel = channels[CHANNELS.indexOf(address.variant ?? '')];
      if (channel !== undefined) write(channel * fullScale(address), (found) => found === address);
    }
  });
  const colour = drag.held ?? known.colour;
  // Black has no hue, so the sliders remember theirs for as long as it gives the colour on show.
  const chosen = useRef({ hue: 30, saturation: 1, brightness: 0 });
  if (fromHsv(chosen.current) !== colour)
    chosen.current = colour === '000000' ? { ...chosen.current, brightness: 0 } : toHsv(colour);
  const { hue, saturation, brightness } = chosen.current;
  const title = titleOf(widget);
  const slider = (
    name: string,
    max: number,
    value: number,
    change: (position: number) => Partial<typeof chosen.current>,
  ): VNode => {
    const colourAt = (position: number): string =>
      fromHsv((chosen.current = { ...chosen.current, ...change(position) }));
    return (
      <SliderInput
        class={name}
        min={0}
        max={max}
        step={1}
        value={Math.round(value)}
        isUnknown={known.isUnknown && drag.held === undefined}
        isReadOnly={isReadOnly(widget)}
        label={`${title}: ${name}`}
        onMove={(position) => drag.move(colourAt(position))}
        onRelease={(position) => drag.release(colourAt(position))}
      />
    );
  };
  return (
    <Frame widget={widget} isOn={brightness > 0}>
      <input
        type="color"
        class="swatch"
        value={`#${colour}`}
        aria-label={title}
        disabled={isReadOnly(widget)}
        onInput={({ currentTarget }) => drag.move(currentTarget.value.slice(1))}
        onChange={({ currentTarget }) => drag.release(currentTarget.value.slice(1))}
        onBlur={() => drag.held !== undefined && drag.release(drag.held)}
      />
      <div class="actor" style={{ '--full': `#${fromHsv({ hue, saturation, brightness: 1 })}` }}>
        {slider('hue', 359, hue, (position) => ({
          hue: position,
          saturation: saturation || 1,
          brightness: brightness || 1,
        }))}
        {slider('brightness', 100, brightness * 100, (position) => ({ brightness: position / 100 }))}
      </div>
    </Frame>
  );
}

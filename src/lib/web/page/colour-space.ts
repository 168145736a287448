/** Hue in degrees, the others from 0 to 1. */
export interface Hsv {
  readonly hue: number;
  readonly saturation: number;
  readonly brightness: number;
}

/** `ff8000` from red, green and blue between 0 and 1. */
export function toHex(channels: readonly number[]): string {
  const byte = (channel: number): number => Math.round(Math.min(1, Math.max(0, channel)) * 255);
  return channels.map((channel) => byte(channel).toString(16).padStart(2, '0')).join('');
}

export function toChannels(hex: string): number[] {
  return [0, 2, 4].map((start) => parseInt(hex.slice(start, start + 2), 16) / 255);
}

export function fromHsv({ hue, saturation, brightness }: Hsv): string {
  return toHex(
    [5, 3, 1].map((offset) => {
      const sector = (offset + hue / 60) % 6;
      return brightness * (1 - saturation * Math.max(0, Math.min(sector, 4 - sector, 1)));
    }),
  );
}

export function toHsv(hex: string): Hsv {
  const [red = 0, green = 0, blue = 0] = toChannels(hex);
  const brightness = Math.max(red, green, blue);
  const chroma = brightness - Math.min(red, green, blue);
  if (chroma === 0) return { hue: 0, saturation: 0, brightness };
  const sector =
    brightness === red
      ? (green - blue) / chroma
      : brightness === green
        ? 2 + (blue - red) / chroma
        : 4 + (red - green) / chroma;
  return { hue: (60 * sector + 360) % 360, saturation: chroma / brightness, brightness };
}

import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';

/** How many pixels a finger has to travel before its direction counts. */
const SLOP = 10;
const LOWERING_KEYS = ['Home', 'ArrowLeft', 'ArrowDown', 'PageDown'];

export interface SliderProps {
  readonly min: number;
  readonly max: number;
  readonly step: number;
  readonly value: number;
  /** Then it rests at `min` without meaning it. */
  readonly isUnknown?: boolean;
  readonly isReadOnly?: boolean;
  readonly class?: string;
  readonly label: string;
  readonly valueText?: string;
  readonly onMove: (value: number) => void;
  readonly onRelease: (value: number) => void;
}

interface Finger {
  readonly x: number;
  readonly y: number;
  intent?: 'slide' | 'scroll';
}

/**
 * A range input that a finger moves only by a tap or a sideways drag. A browser's own jumps to the finger at the first
 * touch, before it knows that the user wants to scroll, so its events are ignored while a finger is down.
 */
export function SliderInput(props: SliderProps): VNode {
  const { min, max, step, value, isUnknown, onMove, onRelease } = props;
  const state = useRef<{ finger?: Finger; movedTo?: number }>({}).current;
  const move = (to: number): void => onMove((state.movedTo = to));
  const release = (to = state.movedTo): void => {
    state.movedTo = undefined;
    if (to !== undefined) onRelease(to);
  };
  const valueAt = (input: HTMLInputElement, x: number): number => {
    const { left, width, height } = input.getBoundingClientRect();
    const thumb = 0.7 * height;
    const steps = Math.round((((x - left - thumb / 2) / (width - thumb)) * (max - min)) / step);
    return Math.max(min, Math.min(max, Number((min + steps * step).toPrecision(12))));
  };
  const unlessTouched =
    (act: (to: number) => void) =>
    ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
      if (state.finger) currentTarget.value = String(state.movedTo ?? value);
      else act(Number(currentTarget.value));
    };
  const lift = (): void => {
    state.finger = undefined;
  };
  return (
    <input
      type="range"
      class={props.class}
      min={min}
      max={max}
      step={step}
      value={value}
      disabled={props.isReadOnly}
      aria-label={props.label}
      aria-valuetext={props.valueText}
      onInput={unlessTouched(move)}
      onChange={unlessTouched(release)}
      onPointerDown={({ pointerType, clientX: x, clientY: y }) => {
        state.finger = pointerType === 'mouse' ? undefined : { x, y };
      }}
      onTouchStart={({ cancelable }) => {
        // So a browser marks a touch that catches a page while it still scrolls.
        if (!cancelable && state.finger) state.finger.intent = 'scroll';
      }}
      onPointerMove={({ currentTarget, clientX, clientY }) => {
        const { finger } = state;
        if (!finger || props.isReadOnly) return;
        const [across, down] = [Math.abs(clientX - finger.x), Math.abs(clientY - finger.y)];
        if (Math.max(across, down) > SLOP) finger.intent ??= across > 2 * down ? 'slide' : 'scroll';
        if (finger.intent === 'slide') move(valueAt(currentTarget, clientX));
      }}
      onPointerUp={({ currentTarget, clientX }) => {
        const isTap = state.finger && !state.finger.intent && !props.isReadOnly;
        release(isTap ? valueAt(currentTarget, clientX) : undefined);
      }}
      onPointerCancel={() => release()}
      onTouchEnd={(event) => {
        // Mouse events would follow a tap, and send a second value.
        if (event.cancelable) event.preventDefault();
        lift();
      }}
      onTouchCancel={lift}
      onBlur={() => release()}
      onClick={({ currentTarget }) => {
        if (isUnknown && !state.finger) release(Number(currentTarget.value));
      }}
      onKeyDown={({ key }) => {
        lift();
        if (isUnknown && LOWERING_KEYS.includes(key)) release(min);
      }}
    />
  );
}

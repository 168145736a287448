import type { ButtonHTMLAttributes } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

export type PressHandlers = ButtonHTMLAttributes;

interface Phases {
  down(): void;
  /** `isCancelled` if the finger went on to scroll, or the button lost the focus or left the page. */
  up(isCancelled: boolean): void;
}

/** How long a finger has to rest before it counts as holding, and not as the start of a swipe. */
const TOUCH_SETTLES = 150;

/** Follows a button being held, by pointer or keyboard. Every `down` gets its `up`. */
export function useHold(phases: Phases, { waitsForTouch = true } = {}): PressHandlers {
  const latest = useRef(phases);
  latest.current = phases;
  const isDown = useRef(false);
  const settling = useRef<number | undefined>(undefined);
  const down = (): void => {
    settling.current = undefined;
    if (isDown.current) return;
    isDown.current = true;
    latest.current.down();
  };
  const up = (isCancelled: boolean): void => {
    clearTimeout(settling.current);
    if (settling.current !== undefined && !isCancelled) down();
    settling.current = undefined;
    if (!isDown.current) return;
    isDown.current = false;
    latest.current.up(isCancelled);
  };
  useEffect(() => () => up(true), []);
  const onKey = (action: () => void) => (event: KeyboardEvent) => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    action();
  };
  return {
    onPointerDown(event) {
      if (event.button !== 0) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      clearTimeout(settling.current);
      if (waitsForTouch && event.pointerType !== 'mouse') settling.current = setTimeout(down, TOUCH_SETTLES);
      else down();
    },
    onPointerUp: () => up(false),
    onPointerCancel: () => up(true),
    onBlur: () => up(true),
    onKeyDown: onKey(down),
    onKeyUp: onKey(() => up(false)),
    onContextMenu: (event) => event.preventDefault(),
    onClick(event) {
      // A screen reader clicks without a pointer or a key.
      if (event.detail !== 0) return;
      down();
      up(false);
    },
  };
}

/** Without `shorttime` every press counts as long. With it, the long action starts while the button is still held. */
export function usePress(shorttime: string | undefined, act: (isShort: boolean) => void): PressHandlers {
  const timer = useRef<number | undefined>(undefined);
  const hold = useHold(
    {
      down() {
        timer.current = setTimeout(() => {
          timer.current = undefined;
          act(false);
        }, Number(shorttime));
      },
      up(isCancelled) {
        clearTimeout(timer.current);
        if (timer.current !== undefined && !isCancelled) act(true);
      },
    },
    { waitsForTouch: false },
  );
  return Number(shorttime) > 0 ? hold : { onClick: () => act(false) };
}

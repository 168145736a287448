import { useRef, useState } from 'preact/hooks';

const SEND_EVERY = 250;
/** How long a released control waits for the bus to confirm, before it shows what the bus last said. */
const CONFIRM_WITHIN = 700;

export interface Drag<T> {
  /** Where the user has put the control. While there is one, it is shown in place of the bus's value. */
  readonly held: T | undefined;
  readonly move: (value: T) => void;
  readonly release: (value: T) => void;
}

/** Sends while a control is dragged, but no faster than a bus can take, and always sends where it ended. */
export function useDrag<T>(send: (value: T) => void, onlyOnRelease = false): Drag<T> {
  const [held, setHeld] = useState<T | undefined>(undefined);
  const state = useRef<{ waiting?: T; sent?: T; pause?: number; settle?: number }>({}).current;
  const flush = (): void => {
    const { waiting } = state;
    state.waiting = state.pause = undefined;
    if (waiting === undefined || waiting === state.sent) return;
    state.sent = waiting;
    state.pause = setTimeout(flush, SEND_EVERY);
    send(waiting);
  };
  const put = (value: T, shouldSend: boolean): void => {
    clearTimeout(state.settle);
    setHeld(value);
    if (!shouldSend) return;
    state.waiting = value;
    if (state.pause === undefined) flush();
  };
  return {
    held,
    move: (value) => put(value, !onlyOnRelease),
    release(value) {
      put(value, true);
      state.settle = setTimeout(() => {
        state.sent = undefined;
        setHeld(undefined);
      }, CONFIRM_WITHIN);
    },
  };
}

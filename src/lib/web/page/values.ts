import { useEffect, useLayoutEffect, useReducer } from 'preact/hooks';
import type { Address, PageValue, Widget } from '../visu/model';
import { display, type Shown } from './display';
import { useHouse } from './house';
import type { PressState } from './presses';

type Filter = (address: Address) => boolean;

/** They never write, whatever mode their addresses have. */
const READINGS = ['info', 'diagram_info', 'rgb', 'roundbar'];

export function useRedraw(): () => void {
  const [, redraw] = useReducer<number, undefined>((count) => count + 1, 0);
  return () => redraw(undefined);
}

/** Calls back every so often while the widget is on show. 0 is never. */
export function useInterval(seconds: number, callback: () => void): void {
  useEffect(() => {
    // A longer delay than a timer can hold would fire at once.
    const timer = seconds > 0 ? setInterval(callback, Math.min(seconds * 1000, 2 ** 31 - 1)) : undefined;
    return () => clearInterval(timer);
  }, [seconds]);
}

/** Draws the widget again whenever one of its addresses has a telegram, and gives a way to read them. */
export function useValues(widget: Widget): (filter?: Filter) => PageValue | undefined {
  const { live } = useHouse();
  const redraw = useRedraw();
  const keys = (filter?: Filter): string[] =>
    widget.addresses.filter((address) => address.read && (filter?.(address) ?? true)).map(({ key }) => key);
  useLayoutEffect(() => live.watch(keys(), redraw), [widget]);
  return (filter) => live.latest(keys(filter));
}

/** The latest value on the widget's readable addresses, or on those of one variant. */
export function useValue(widget: Widget, variant?: string): PageValue | undefined {
  return useValues(widget)((address) => variant === undefined || address.variant === variant);
}

/** The widget's value, and how it is shown. */
export function useShown(widget: Widget, filter: Filter = () => true): Shown & { value: PageValue | undefined } {
  const read = useValues(widget);
  const at = (position: number): PageValue | undefined =>
    read((address) => (address.position ?? 1) === position && filter(address));
  const count = Math.min(99, Math.max(1, ...widget.addresses.map(({ position = 1 }) => position)));
  const value = at(1);
  const isDate = typeof value === 'string' && widget.addresses[0]?.key.startsWith('DPT:11');
  const others = Array.from({ length: count - 1 }, (_, index) => at(index + 2));
  return {
    value,
    ...display(useHouse(), widget.attributes, isDate ? new Date(`${value}T12:00`).toLocaleDateString() : value, others),
  };
}

/** What has become of the last press on the widget's writable addresses. */
export function usePressState(widget: Widget): PressState | undefined {
  const { presses } = useHouse().live;
  const redraw = useRedraw();
  const keys = widget.addresses.filter(({ write }) => write).map(({ key }) => key);
  const isControl = keys.length > 0 && !READINGS.includes(widget.type);
  useLayoutEffect(
    () => (isControl ? presses.onChange.add((key) => keys.includes(key) && redraw()) : undefined),
    [widget],
  );
  return isControl ? presses.stateOf(keys) : undefined;
}

export function isReadOnly({ addresses }: Widget): boolean {
  return !addresses.some(({ write }) => write);
}

/** Sends to every writable address that `filter` lets through. */
export function useWrite(widget: Widget): (value: PageValue, filter?: Filter) => void {
  const { live } = useHouse();
  return (value, filter) => {
    if (isReadOnly(widget)) live.onProblem.emit('Not sent, because this has no address to write to.');
    const targets = widget.addresses.filter((address) => address.write && (filter?.(address) ?? true));
    for (const key of new Set(targets.map((address) => address.key))) live.write(key, value, widget.type === 'input');
  };
}

export function except(...variants: string[]): Filter {
  return ({ variant = '' }) => !variants.includes(variant);
}

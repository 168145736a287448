import { mdiMinus, mdiPlus } from '@mdi/js';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Address, Widget } from '../../visu/model';
import { isSame } from '../display';
import { Frame, titleOf, Value } from '../frame';
import { classNames, useHouse, type WidgetProps } from '../house';
import { usePress } from '../press';
import { Glyph } from '../rich';
import { isNumber, withoutNoise } from '../sprintf';
import { except, isReadOnly, useShown, useWrite } from '../values';

const INFO_POSITIONS: Readonly<Record<string, number>> = { middle: 1, 1: 1, right: 2, 2: 2 };
/** Quick presses add up for this long, even if the bus has not yet confirmed the one before. */
const PRESSES_ADD_UP = 500;

/** CometVisu's defaults hold for group addresses. An object's type has a range of its own. */
function limitsOf({ attributes, addresses }: Widget): [min: number, max: number] {
  const isObject = addresses.every(({ key }) => key.startsWith('object '));
  return [Number(attributes.min ?? (isObject ? -Infinity : 0)), Number(attributes.max ?? (isObject ? Infinity : 255))];
}

/** A value with minus and plus. */
export function InfoTrigger({ widget }: WidgetProps): VNode {
  const { attributes } = widget;
  const { live } = useHouse();
  const hasDisplay = widget.addresses.some(({ variant }) => variant === 'display');
  const isShown = ({ variant, read }: Address): boolean => read && (!hasDisplay || variant === 'display');
  const { value, content, classes } = useShown(widget, isShown);
  const write = useWrite(widget);
  const [isAsking, setAsking] = useState(false);
  const sent = useRef<{ value: number; at: number } | undefined>(undefined);
  useEffect(() => {
    if (isSame(value, sent.current?.value)) sent.current = undefined;
  }, [value]);
  const [min, max] = limitsOf(widget);
  const send = (direction: string, isShort: boolean): void => {
    const step = attributes[`${isShort ? 'short' : ''}${direction}value`] ?? '0';
    const targets = except('display', isShort ? 'button' : 'short');
    const isAssumed = live.quality(widget.addresses.filter(isShown).map(({ key }) => key)) === 'unknown';
    if (attributes.change !== 'absolute') write(step, targets);
    else if (value === undefined || !isNumber(value) || isAssumed) {
      live.onProblem.emit('Not sent, because the present value is not known. You can type one in.');
      setAsking(true);
    } else {
      const from =
        sent.current && performance.now() - sent.current.at < PRESSES_ADD_UP ? sent.current.value : Number(value);
      // A value outside the limits does not jump to them.
      const next = Math.min(Math.max(max, from), Math.max(Math.min(min, from), withoutNoise(from + Number(step))));
      sent.current = { value: next, at: performance.now() };
      write(next, targets);
    }
  };
  const useKey = (direction: string, path: string): VNode => {
    const label = attributes[`${direction}label`] ?? '';
    const isSign = ['', direction === 'up' ? '+' : '-'].includes(label);
    return (
      <button
        key={direction}
        type="button"
        class={`actor key switchUnpressed ${direction}label`}
        aria-label={`${titleOf(widget)}: ${isSign ? direction : label}`}
        disabled={isReadOnly(widget)}
        {...usePress(attributes.shorttime, (isShort) => send(direction, isShort))}
      >
        {isSign ? <Glyph path={path} /> : label}
      </button>
    );
  };
  useEffect(() => setAsking(false), [value]);
  const info = isAsking ? (
    <form
      key="field"
      class="actor switchInvisible field"
      onSubmit={(event) => {
        event.preventDefault();
        write((event.currentTarget.elements[0] as HTMLInputElement).valueAsNumber, except('display', 'short'));
        setAsking(false);
      }}
    >
      <input type="number" step="any" min={min} max={max} required placeholder="-" aria-label={titleOf(widget)} />
    </form>
  ) : (
    <div key="value" class={classNames('actor switchInvisible', classes)} aria-live="polite">
      <Value content={content} />
    </div>
  );
  const parts = [useKey('down', mdiMinus), useKey('up', mdiPlus)];
  parts.splice(INFO_POSITIONS[attributes.infoposition ?? ''] ?? 0, 0, info);
  return (
    <Frame widget={widget}>
      <div class="actor_container">{parts}</div>
    </Frame>
  );
}

import type { InputHTMLAttributes, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { plainText } from '../../visu/model';
import { display } from '../display';
import { useDrag } from '../drag';
import { Frame, titleOf, Value } from '../frame';
import { classNames, useHouse, type WidgetProps } from '../house';
import { spoken } from '../rich';
import { SliderInput } from '../slider';
import { isNumber } from '../sprintf';
import { isReadOnly, useValue, useWrite } from '../values';

export function Slide({ widget }: WidgetProps): VNode {
  const { attributes } = widget;
  const [min, max] = [Number(attributes.min ?? 0), Number(attributes.max ?? 100)];
  const drag = useDrag<number>(useWrite(widget), attributes.send_on_finish === 'true');
  const known = useValue(widget);
  const value = drag.held ?? known;
  const position = Math.min(max, Math.max(min, Number(value ?? min))) || 0;
  const { content, classes } = display(useHouse(), attributes, value);
  return (
    <Frame widget={widget} isOn={min === 0 ? position > 0 : undefined}>
      <Value content={content} />
      <div class={classNames('actor', classes)} style={{ '--share': (position - min) / (max - min) || 0 }}>
        <SliderInput
          min={min}
          max={max}
          step={Number(attributes.step) > 0 ? Number(attributes.step) : 0.5}
          value={position}
          isUnknown={value === undefined || !isNumber(value) || Number(value) < min}
          isReadOnly={isReadOnly(widget)}
          label={titleOf(widget)}
          valueText={spoken(content)}
          onMove={drag.move}
          onRelease={drag.release}
        />
      </div>
    </Frame>
  );
}

const FIELD_TYPES = ['number', 'time', 'date'] as const;

/** A field to type or pick a value in. It sends on Enter or when it is left, so that half a value is never sent. */
export function Input({ widget }: WidgetProps): VNode {
  const { mappings } = useHouse();
  const { type, min, max, post, mapping = '' } = widget.attributes;
  const known = String(useValue(widget) ?? '');
  const write = useWrite(widget);
  const [draft, setDraft] = useState<string | undefined>(undefined);
  const fieldType = FIELD_TYPES.find((name) => name === type);
  const commit = (): void => {
    if (draft !== undefined && (draft !== '' || !fieldType)) write(draft);
    setDraft(undefined);
  };
  const field =
    type === 'select' ? (
      <select
        aria-label={titleOf(widget)}
        value={known}
        disabled={isReadOnly(widget)}
        onChange={({ currentTarget }) => {
          write(currentTarget.value);
          // The list shows the new choice only once the house has it.
          currentTarget.value = known;
        }}
      >
        {mappings.get(mapping)?.entries.map(({ value, content }) => (
          <option value={value}>{plainText(content)}</option>
        ))}
      </select>
    ) : (
      <input
        {...({
          type: fieldType ?? 'text',
          min,
          max,
          step: type === 'number' ? 'any' : undefined,
        } as InputHTMLAttributes)}
        aria-label={titleOf(widget)}
        readOnly={isReadOnly(widget)}
        placeholder="-"
        value={draft ?? (type === 'time' ? known.replace(/(:\d\d):00$/, '$1') : known)}
        onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        onBlur={commit}
        onKeyDown={({ key }) => {
          if (key === 'Enter') commit();
          if (key === 'Escape') setDraft(undefined);
        }}
      />
    );
  return (
    <Frame widget={widget}>
      <div class="actor field">
        {field}
        {post}
      </div>
    </Frame>
  );
}

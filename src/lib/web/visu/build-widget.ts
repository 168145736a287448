import { objectKey, showsValue } from './addresses';
import type { Control, ObjectFacts } from './controls';
import type { Attributes, Widget } from './model';

export function widget(type: string, attributes: Attributes, parts: Partial<Widget>): Widget {
  return { type, id: '', attributes, layout: {}, label: [], addresses: [], children: [], ...parts };
}

/** A control on one object, labelled with its caption. */
export function controlWidget({ type, icon, attributes = {}, buttons }: Control, object: ObjectFacts): Widget {
  const series = {
    source: object.id,
    label: object.caption,
    steps: false,
    scaling: 1,
    axis: { unit: object.type.unit },
  };
  return widget(type, attributes, {
    label: [{ icon: `mdi:${icon}` }, object.caption],
    addresses: [{ key: objectKey(object.id), read: showsValue(type, attributes), write: true }],
    series: type === 'diagram_info' ? [series] : undefined,
    buttons,
  });
}

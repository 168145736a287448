import { type ComponentType, h } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { PageValue, Widget } from '../visu/model';
import { Frame, Value, widgetClasses } from './frame';
import type { WidgetProps } from './house';
import { RichText } from './rich';
import { useShown, useValue, useWrite } from './values';
import { STOCK } from './widgets/stock';

/** `window.knx`, which docs/web-customising.md describes. Its `version` rises if a plugin could break. */
export function pluginApi(register: (name: string, view: ComponentType<WidgetProps>) => void): object {
  return Object.freeze({
    version: 1,
    registerWidget: register,
    stockWidget: (name: string) => STOCK.get(name),
    classesOf: widgetClasses,
    useValue,
    useShown: (widget: Widget) => useShown(widget),
    useWrite(widget: Widget) {
      const write = useWrite(widget);
      return (value: PageValue | boolean, variant?: string) =>
        write(
          typeof value === 'boolean' ? Number(value) : value,
          (address) => variant === undefined || address.variant === variant,
        );
    },
    h,
    useState,
    useEffect,
    useRef,
    Frame,
    Value,
    RichText,
  });
}

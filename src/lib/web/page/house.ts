import { type ComponentType, createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Icon, Visu, Widget } from '../visu/model';
import type { PageTree, Trail } from '../visu/page-tree';
import type { Tables } from './display';
import type { Live } from './live';

export interface WidgetProps {
  readonly widget: Widget;
}

/** What every widget can reach. */
export interface House extends Tables {
  readonly visu: Visu;
  readonly live: Live;
  readonly pages: PageTree;
  readonly icons: ReadonlyMap<string, Icon>;
  /** How each type of widget is drawn. Plugins add to it. */
  readonly widgets: ReadonlyMap<string, ComponentType<WidgetProps>>;
  /** The page on show. */
  readonly trail: Trail;
}

export const HouseContext = createContext<House | undefined>(undefined);

export function useHouse(): House {
  const house = useContext(HouseContext);
  if (!house) throw new Error('This works only inside a widget');
  return house;
}

export function linkTo(page: Widget | undefined): string | undefined {
  return page && `#${(page.link ?? page.id).split('/').map(encodeURIComponent).join('/')}`;
}

export function classNames(...names: (string | false | undefined)[]): string {
  return names.filter(Boolean).join(' ');
}

import { mdiArrowLeft, mdiCircleHalfFull } from '@mdi/js';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Widget } from '../visu/model';
import { nameOf, type Trail } from '../visu/page-tree';
import { FloorPlan } from './floor-plan';
import { widgetClasses } from './frame';
import { classNames, type House, HouseContext, linkTo } from './house';
import { Navbar } from './navbar';
import { useTrail } from './navigation';
import { PageList } from './page-list';
import { shows } from './reach';
import { Glyph } from './rich';
import { scrollOnArrival } from './scroll-memory';
import { StatusBar } from './status-bar';
import { toggleTheme } from './theme';
import { useInterval, useRedraw } from './values';
import { Grid, isLong } from './widget-view';

export function App({ base }: { base: Omit<House, 'trail'> }): VNode {
  const { visu } = base;
  const trail = useTrail(visu, base.pages, base.live);
  const house = useMemo(() => ({ ...base, trail }), [base, trail]);
  const page = trail.at(-1) ?? visu.root;
  useArrival(trail, page);
  const own = visu.settings.class?.split(/\s+/).map((name) => `custom_${name}`) ?? [];
  return (
    <HouseContext.Provider value={house}>
      <div class={classNames('shell', page.flavour && `flavour_${page.flavour}`, ...own)}>
        <Navbar position="top" />
        <Navbar position="left" />
        <Header trail={trail} page={page} />
        <main
          key={page.id}
          id={page.id}
          class={classNames(
            widgetClasses(page),
            'activePage',
            isLong(page.children) && 'is-long',
            `type_${page.attributes.type ?? 'text'}`,
          )}
        >
          {page.attributes.type === '2d' ? <FloorPlan page={page} /> : <Grid widgets={page.children} />}
          <PageList />
        </main>
        <Navbar position="right" />
        {visu.statusBar && shows(trail, 'showfooter') && <StatusBar html={visu.statusBar} />}
        <Navbar position="bottom" />
      </div>
    </HouseContext.Provider>
  );
}

/** Does for a new page what a browser does for a new document. */
function useArrival(trail: Trail, page: Widget): void {
  const before = useRef<Trail | undefined>(undefined);
  useLayoutEffect(() => {
    document.title = nameOf(page) || 'knx';
    scrollOnArrival(page.id, before.current?.includes(page) ?? false);
    if (before.current) document.querySelector('h1')?.focus({ preventScroll: true });
    before.current = trail;
  }, [page]);
}

function Header({ trail, page }: { trail: Trail; page: Widget }): VNode {
  const ancestors = trail.slice(0, -1);
  const title = <h1 tabIndex={-1}>{nameOf(page) || 'Home'}</h1>;
  if (!shows(trail, 'showtopnavigation')) return <header class="unseen">{title}</header>;
  return (
    <header class="head">
      {ancestors.length > 0 && (
        <a class="key" href={linkTo(ancestors.at(-1))} aria-label="Back">
          <Glyph path={mdiArrowLeft} />
        </a>
      )}
      <div class="titles">
        <div class="nav_path">
          {ancestors.length > 0 ? (
            ancestors.map((above) => <a href={linkTo(above)}>{nameOf(above) || 'Home'}</a>)
          ) : (
            <Today />
          )}
        </div>
        {title}
      </div>
      <button type="button" class="key" aria-label="Switch between light and dark" onClick={toggleTheme}>
        <Glyph path={mdiCircleHalfFull} />
      </button>
    </header>
  );
}

function Today(): VNode {
  useInterval(5, useRedraw());
  const now = new Date();
  const day = now.toLocaleDateString(undefined, { weekday: 'long', day: 'numeric', month: 'long' });
  return <time>{`${day} · ${now.toLocaleTimeString(undefined, { timeStyle: 'short' })}`}</time>;
}

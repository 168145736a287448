import { render } from 'preact';
import { allWidgets, type Lookup, type Visu, type VisuReply } from '../visu/model';
import { PageTree } from '../visu/page-tree';
import { App } from './app';
import type { Table } from './display';
import { FileFaults } from './file-faults';
import { Live } from './live';
import { trailInUrl } from './navigation';
import { Notices } from './notices';
import { pluginApi } from './plugin-api';
import { SignIn, spendTokenInUrl } from './sign-in';
import { startTheme } from './theme';
import { STOCK } from './widgets/stock';

type Formulas = Partial<Record<string, Table['compute']>>;

const RETRY_AFTER = 3000;
const root = document.getElementById('app') ?? document.body;

/** Passes on the parameters that choose what the server sends. */
function serverUrl(path: string): URL {
  const url = new URL(path, location.href);
  const config = new URLSearchParams(location.search).get('config');
  if (config) url.searchParams.set('config', config);
  return url;
}

/** A file that fails to load costs only what it would have added. */
function load(element: HTMLLinkElement | HTMLScriptElement): Promise<unknown> {
  return new Promise((resolve) => {
    element.onload = element.onerror = resolve;
    document.head.append(element);
  });
}

function loadScript(src: string): Promise<unknown> {
  return load(Object.assign(document.createElement('script'), { src, async: false }));
}

function loadStylesheets({ stylesheets }: Visu): Promise<unknown> {
  const loading = stylesheets.map(({ url, media = 'all' }) =>
    load(Object.assign(document.createElement('link'), { rel: 'stylesheet', href: url, media })),
  );
  return Promise.all(loading);
}

/** They come as a script of their own, because the page's security policy forbids turning text into code. */
async function loadFormulas({ mappings, stylings }: Visu): Promise<Formulas> {
  if (![...mappings, ...stylings].some(([, { formula }]) => formula !== undefined)) return {};
  await loadScript(serverUrl('knx/formulas.js').href);
  return (window as { knxFormulas?: Formulas }).knxFormulas ?? {};
}

/** Reloads when the visu file, the configuration or knx itself has changed, or the server wants a token again. */
function connect(revision: string): Live {
  const url = serverUrl('knx/live');
  url.protocol = url.protocol.replace('http', 'ws');
  const live = new Live(url);
  live.onRevision.add((current) => {
    if (current !== revision) location.reload();
  });
  setInterval(() => {
    if (live.state !== 'lost') return;
    fetch(serverUrl('knx/visu'), { method: 'HEAD' }).then(
      ({ status }) => {
        if (status === 401) location.reload();
      },
      () => undefined,
    );
  }, RETRY_AFTER);
  return live;
}

async function show(visu: Visu, live: Live, { problem, faults }: VisuReply): Promise<void> {
  const widgets = new Map(STOCK);
  let draw: (() => void) | undefined = undefined;
  const knx = pluginApi((name, view) => {
    widgets.set(name, view);
    draw?.();
  });
  Object.assign(window, { knx });
  const plugins = visu.scripts.filter(({ isPlugin }) => isPlugin).map(({ url }) => loadScript(url));
  const pages = new PageTree(visu.root);
  // The page on show comes first, because the bus is asked for unknown values in this order.
  const inOrder = [...allWidgets(trailInUrl(pages, visu.root).at(-1) ?? visu.root), ...allWidgets(visu.root)];
  for (const { addresses } of inOrder) for (const { key, read } of addresses) if (read) live.follow(key);
  const known = new Promise<void>((resolve) => live.onKnown.add(resolve));
  // A host that does not answer must not keep the page blank.
  const timeUp = new Promise((resolve) => setTimeout(resolve, 1000));
  const ready = Promise.race([Promise.all([known, loadStylesheets(visu)]), timeUp]);
  const [formulas] = await Promise.all([loadFormulas(visu), ready, ...plugins]);
  const tables = (kind: string, lookups: readonly (readonly [string, Lookup])[]): Map<string, Table> =>
    new Map(lookups.map(([name, lookup]) => [name, { ...lookup, compute: formulas[`${kind} ${name}`] }]));
  const base = {
    visu,
    live,
    widgets,
    pages,
    icons: new Map(visu.icons),
    mappings: tables('mapping', visu.mappings),
    stylings: tables('styling', visu.stylings),
  };
  draw = () =>
    render(
      [<FileFaults problem={problem} faults={faults} />, <App base={{ ...base }} />, <Notices live={live} />],
      root,
    );
  draw();

  for (const { url, isPlugin } of visu.scripts) if (!isPlugin) void loadScript(url);
}

function showProblem(problem: string): void {
  render(
    <main class="alone">
      <div class="widget" role="alert">
        <h1>This page cannot be shown</h1>
        <p>{problem}</p>
      </div>
    </main>,
    root,
  );
}

async function start(tokenProblem: string | undefined): Promise<void> {
  const response = await fetch(serverUrl('knx/visu')).catch(() => undefined);
  if (response?.status === 401) render(<SignIn firstProblem={tokenProblem} />, root);
  else if (response?.ok) {
    const reply = (await response.json()) as VisuReply;
    const { visu, revision, problem } = reply;
    const live = connect(revision);
    if (visu) await show(visu, live, reply);
    else showProblem(problem ?? '');
    if (tokenProblem !== undefined) live.onProblem.emit(tokenProblem);
  } else {
    showProblem(response ? await response.text() : 'The server does not answer. Trying again…');
    setTimeout(() => void start(tokenProblem), RETRY_AFTER);
  }
}

startTheme();
void spendTokenInUrl().then(start);

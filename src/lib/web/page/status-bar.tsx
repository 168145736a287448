import { type ComponentChild, h, type VNode } from 'preact';
import { useMemo } from 'preact/hooks';

const KEPT_TAGS = /^(a|b|strong|i|em|u|small|sub|sup|br|div|span|p|img)$/;
const KEPT_ATTRIBUTES = ['class', 'style', 'title', 'alt', 'width', 'height', 'src', 'href', 'target'];
/** CometVisu's editor, manager and checker, which every stock status bar links to. */
const COMETVISU_TOOL = /^(#?$|(manager|check_config)\.php|edit_config\.html|editor\/)/;

/** Keeps text, links, images and layout. Nothing that could run survives. */
function clean(node: Node): ComponentChild {
  if (!(node instanceof Element)) return node instanceof Text ? node.data : null;
  const tag = node.localName;
  if (tag === 'script' || tag === 'style') return null;
  const children = cleanChildren(node);
  if (!KEPT_TAGS.test(tag)) return children;
  const kept = KEPT_ATTRIBUTES.filter((name) => node.hasAttribute(name)).map(
    (name) => [name, node.getAttribute(name)] as const,
  );
  const attributes = Object.fromEntries(kept);
  if (tag === 'img')
    return h('img', {
      alt: '',
      ...attributes,
      onError: ({ target }: Event) => (target as HTMLElement).replaceWith(attributes.alt ?? ''),
    });
  if (node instanceof HTMLAnchorElement && !/^(https?|mailto|tel):$/.test(node.protocol)) return children;
  return h(tag, attributes, children);
}

function cleanChildren(parent: Element): ComponentChild[] {
  const isTool = (node: Node | null): boolean =>
    node instanceof HTMLAnchorElement && COMETVISU_TOOL.test(node.getAttribute('href') ?? '');
  const isItsDash = (node: Node): boolean => node.textContent?.trim() === '-' && isTool(node.nextSibling);
  return [...parent.childNodes].filter((node) => !isTool(node) && !isItsDash(node)).map(clean);
}

export function StatusBar({ html }: { html: string }): VNode {
  // A parsed document runs nothing and loads nothing, but browsers log an error for each handler that they see in it.
  const quiet = html.replace(/\son(?=[a-z]{3,20}=)/gi, ' data-on');
  const content = useMemo(() => cleanChildren(new DOMParser().parseFromString(quiet, 'text/html').body), [html]);
  return <footer class="footer">{content}</footer>;
}

import { mdiHelpCircleOutline } from '@mdi/js';
import { h, type VNode } from 'preact';
import { type IconUse, plainText, type Rich } from '../visu/model';
import { classNames, useHouse } from './house';

/** Colours for which the style sheet has a shade that can be read in light and dark. */
const TONES = /^(white|black|grey|red|orange|yellow|green|blue|purple|brown)$/;

export function Glyph({ path }: { path: string }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={path} />
    </svg>
  );
}

export function IconView({ icon: name, color, flavour, style = '' }: IconUse): VNode {
  const icon = useHouse().icons.get(name) ?? { path: mdiHelpCircleOutline };
  if ('uri' in icon) return <img class="icon" src={icon.uri} style={style} alt="" />;
  const isTone = TONES.test(color ?? '');
  const classes = classNames(
    'icon',
    isTone && `toned ${color ?? ''}`,
    flavour && !color && `flavoured flavour_${flavour}`,
  );
  return (
    <svg
      class={classes}
      style={color && !isTone ? `color:${color};${style}` : style}
      viewBox="0 0 24 24"
      aria-hidden="true"
    >
      <path d={icon.path} />
    </svg>
  );
}

export function RichText({ content }: { content: Rich }): VNode {
  const nodes = content.map((node, index) => {
    // CometVisu's icons have a margin built in, so files put no space after them.
    if (typeof node === 'string') return index > 0 && firstIcon(content.slice(index - 1, index)) ? ` ${node}` : node;
    if ('icon' in node) return <IconView {...node} />;
    // In a tab of its own, so that a wall panel keeps the house's page.
    const link = node.href === undefined ? null : { href: node.href, target: '_blank', rel: 'noreferrer' };
    return h(node.tag, link, node.tag === 'br' ? undefined : <RichText content={node.content} />);
  });
  return <>{nodes}</>;
}

export function firstIcon([first]: Rich): IconUse | undefined {
  return typeof first === 'object' && 'icon' in first ? first : undefined;
}

/** What a screen reader says for it: its text, or else the name of its icon. */
export function spoken(content: Rich): string {
  return (
    plainText(content) ||
    (firstIcon(content)
      ?.icon.replace(/^mdi:|[_-]/g, ' ')
      .trim() ??
      '')
  );
}

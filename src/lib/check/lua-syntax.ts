import type { Clock } from '../time/clock';
import type { Place } from '../base/errors';
import { silentLogger } from '../log/logger';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { placeOf, textOf, type XmlElement } from '../xml/element';
import { ruleWarning } from './check';

/** Compiles each script and runs none. Lua is loaded only if there is one. */
export async function checkLuaSyntax({ rules }: HouseConfig, clock: Clock): Promise<Finding[]> {
  const scripts = [...rules.values()].flatMap((rule) => rule.references.scripts.map((xml) => ({ rule, xml })));
  if (scripts.length === 0) return [];
  const { loadLua } = await import('../lua/lua');
  const lua = await loadLua({ clock, logger: silentLogger });
  try {
    return scripts.flatMap(({ rule, xml }) => {
      const error = lua.syntaxError(textOf(xml));
      if (!error) return [];
      const problem = `Lua syntax error in line ${error.line} of its script: ${error.message}`;
      const hint = 'The script fails each time it runs. The language is Lua 5.1.';
      return { ...ruleWarning(rule, { at: xml, problem, hint }), place: placeOfLine(xml, error.line) };
    });
  } finally {
    lua.close();
  }
}

/** The first character that is not blank on that line of the element's text. */
function placeOfLine(script: XmlElement, line: number): Place | undefined {
  if (!script.span) return placeOf(script);
  const { source, contentStart, contentEnd } = script.span;
  const lineEnds = Array.from(source.text.slice(contentStart, contentEnd).matchAll(/(?:\r\n?|\n)[ \t]*/g));
  const before = lineEnds.slice(0, line - 1).at(-1);
  return source.placeAt(contentStart + (before ? before.index + before[0].length : 0));
}

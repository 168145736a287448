import type * as Esbuild from 'esbuild';
import { requireInstalled } from '../base/installation';

const DEFINITION = /([\p{L}\p{N}_$]{1,100})["']?\s*:\s*\{[^{}]{0,500}\baccess\b/gu;

/**
 * The datapoints that a class defines twice in one object. JavaScript keeps the last without a word,
 * so only the source can tell.
 */
export function repeatedDatapoints(source: string): string[] {
  const names = [...source.matchAll(DEFINITION)].map(([, name = '']) => name);
  const suspects = new Set(names.filter((name, index) => names.indexOf(name) !== index));
  if (suspects.size === 0) return [];
  // They may stand in two objects. Starting a parser is too slow to do it for every class.
  const esbuild = requireInstalled('esbuild') as typeof Esbuild;
  const { warnings } = esbuild.transformSync(`(${source})`, { logLevel: 'silent', logLimit: 0 });
  const repeats = warnings.filter(({ id }) => id === 'duplicate-object-key');
  return [...suspects].filter((name) => repeats.some(({ text }) => text.includes(`"${name}"`)));
}

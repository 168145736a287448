import fs from 'node:fs';
import { installedFile } from '../base/installation';
import { compareByBytes, escapeControls } from '../base/text';
import type { DatapointType } from '../datapoints/datapoint-type';
import { typeScriptType } from '../datapoints/values';

export interface DeclaredObject {
  readonly id: string;
  readonly caption: string;
  readonly type: DatapointType;
}

/** A `.d.ts` file that gives each id its value's type. */
export function declareObjects(objects: readonly DeclaredObject[]): string {
  const members = objects
    .toSorted((a, b) => compareByBytes(a.id, b.id))
    .flatMap(({ id, caption, type }) => {
      const kind = [type.id, type.name, type.unit].filter(Boolean).join(', ');
      const about = caption ? `${caption.replace(/\s+/g, ' ')} (${kind})` : kind;
      // Neither the comment's end nor a tag such as @deprecated may come from a caption.
      const comment = escapeControls(about).replaceAll('*/', '*\\/').replaceAll('@', '&#64;');
      const key = JSON.stringify(id).replace(/[\x7f-\x9f\u2028\u2029]/g, escapeInString);
      return [`  /** ${comment} */`, `  ${key}: ${valueType(type)};`];
    });
  const head = '// Written by "knx conf types" (format 1). Run it again when objects change.';
  // The build makes it from the real types. TypeScript turns to it only where it finds no package.
  const standIn = [
    '// Stands in for the package where it is not installed.',
    fs.readFileSync(installedFile('dist', 'callback-types.txt'), 'utf8'),
  ];
  return [head, '', 'interface KnxObjects {', ...members, '}', '', ...standIn, ''].join('\n');
}

function valueType(type: DatapointType): string {
  const words = type.kind === 'choice' ? type.choices : undefined;
  return words?.map((word) => JSON.stringify(type.toValue(type.parse(word)))).join(' | ') ?? typeScriptType(type);
}

function escapeInString(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

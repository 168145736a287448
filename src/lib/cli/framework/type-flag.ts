import { escapeControls } from '../../base/text';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { resolveType } from '../../datapoints/registry';
import type { Output } from './output';

/** The type that `--type` names. If it is unknown and another stands in, that is said. */
export function typeOfFlag(name: string | undefined, output: Output): DatapointType | undefined {
  if (name === undefined) return undefined;
  const { type, warning } = resolveType(name);
  if (warning !== undefined) output.note(`Warning: ${escapeControls(warning)}.`);
  return type;
}

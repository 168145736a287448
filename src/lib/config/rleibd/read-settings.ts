import path from 'node:path';
import { placeOf } from '../../xml/element';
import type { Tag } from '../tag';
import type { RleibdSettings } from './model';
import { LONGEST_OVERSHOOT, readMilliseconds } from './read-extras';

const DEFAULT_SCRIPT_FOLDER = '/usr/local/etc/rleibd';

/** `<overshoot time>` and `<path scriptRoot>` in `<services>`. A relative folder lies beside the file that names it. */
export function readRleibdSettings(services: Tag): RleibdSettings {
  const overshoot = services.child('overshoot');
  const paths = services.child('path');
  const beside = path.dirname((paths && placeOf(paths.xml)?.file) ?? '.');
  return {
    overshoot: (overshoot && readMilliseconds(overshoot, 'time', 0, LONGEST_OVERSHOOT)) ?? 0,
    scriptFolder: path.resolve(beside, paths?.text('scriptRoot')?.trim() ?? DEFAULT_SCRIPT_FOLDER),
  };
}

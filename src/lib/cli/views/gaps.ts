import { escapeControls } from '../../base/text';
import type { Gap } from '../../recorder/answers';
import type { Times } from './times';

/** `from 02:10:00 to 02:14:31 (the daemon was stopped)` */
export function describeGap({ since, until, reason }: Gap, times: Times): string {
  return `from ${times.short(since)} ${until === undefined ? 'on' : `to ${times.short(until)}`} (${escapeControls(reason)})`;
}

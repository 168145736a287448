import type { Clock } from '../time/clock';
import { SECOND } from '../time/duration';
import { type Frame, haveSameContent } from './frames/frame';

const REPEAT_WINDOW = SECOND;
/** Several lines' worth of a second. */
const REMEMBERED_FRAMES = 256;

/** A device that gets no acknowledgement repeats its frame up to three times. That is still one press of a button. */
export class RepeatFilter {
  /** A ring. */
  private readonly recent: { frame: Frame; heardAt: number }[] = [];
  private next = 0;

  constructor(private readonly clock: Clock) {}

  /** A repeat whose original was lost is news, and passes. */
  isDuplicate(frame: Frame): boolean {
    if (frame.isRepeat === undefined) return false;
    const now = this.clock.steady();
    const isDuplicate =
      frame.isRepeat &&
      this.recent.some(
        ({ frame: earlier, heardAt }) =>
          now - heardAt <= REPEAT_WINDOW && earlier.source === frame.source && haveSameContent(earlier, frame),
      );
    // Duplicates are not remembered, or a gateway that flags every frame could silence a sensor for good.
    if (isDuplicate) return true;
    this.recent[this.next] = { frame, heardAt: now };
    this.next = (this.next + 1) % REMEMBERED_FRAMES;
    return false;
  }
}

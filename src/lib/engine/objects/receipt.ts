import { KnxError } from '../../base/errors';
import { countOf } from '../../base/text';
import type { Cause } from '../cause';
import type { Delivery } from './delivery';

/** Follows the telegrams of one request, for a caller who waits for their outcome. */
export class Receipt {
  /** Do the work for this one. What rules make of its changes is not followed. */
  readonly cause: Cause;
  private waiting = 0;
  private failures = 0;
  private firstFailure: Delivery | undefined;
  private onIdle: (() => void) | undefined;

  constructor(cause: Cause, onDelivery?: (delivery: Delivery) => void) {
    this.cause = {
      ...cause,
      onDelivery: (delivery) => {
        onDelivery?.(delivery);
        this.waiting += 1;
        delivery.whenEnded(() => this.end(delivery));
      },
    };
  }

  /** Concludes once each telegram so far has left or was given up: at once, if none waits. */
  whenEnded<T>(conclude: () => T): T | Promise<T> {
    if (this.waiting === 0) return conclude();
    return new Promise<void>((resolve) => (this.onIdle = resolve)).then(conclude);
  }

  /** Gives `result` then, or fails with a `connection` error if one was given up. */
  whenSent<T>(result: T): T | Promise<T> {
    return this.whenEnded(() => {
      const { firstFailure: failed, failures } = this;
      if (!failed) return result;
      const more = failures > 1 ? `. ${countOf(failures - 1, 'more telegram')} failed too` : '';
      throw new KnxError('connection', describeFailure(failed) + more, { cause: failed.error });
    });
  }

  private end(delivery: Delivery): void {
    if (delivery.error) {
      this.failures += 1;
      this.firstFailure ??= delivery;
    }
    if (--this.waiting === 0) this.onIdle?.();
  }
}

export function describeFailure({ object, datum, error }: Delivery): string {
  const verb = error?.reason === 'unconfirmed' ? 'may not have been' : 'was not';
  return `${object.id} = ${object.type.format(datum)} ${verb} sent: ${error?.why}`;
}

import { KnxError } from '../base/errors';

export type SendFailure =
  /** It waited as long as it may. */
  | 'expired'
  /** A later value for its address came while it waited. */
  | 'superseded'
  /** The bus cannot or will not take it: too long, too many waiting, no key. */
  | 'refused'
  /** A gateway had it and never said that it was on the line. It may have arrived. */
  | 'unconfirmed'
  /** We closed the connection while it waited. */
  | 'closed';

/** Why a telegram was given up. */
export class SendError extends KnxError {
  constructor(
    readonly reason: SendFailure,
    message: string,
    /** The message without what was sent: `the bus is not connected`. */
    readonly why: string = message,
  ) {
    super('connection', message);
  }
}

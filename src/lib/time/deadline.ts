/** Waits for `work`, but not for ever, and tells whether it ended. The time is real even in a simulation, as I/O is. */
export async function endsWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  let timeout: NodeJS.Timeout | undefined;
  const expired = new Promise<boolean>((resolve) => (timeout = setTimeout(resolve, milliseconds, false)));
  try {
    return await Promise.race([work.then(() => true), expired]);
  } finally {
    clearTimeout(timeout);
  }
}

/** CI runs each benchmark once in a tiny size, only to see that it still works. Its figures mean nothing then. */
export const IS_TINY = process.env.BENCH_TINY === '1';

export const size = (full, tiny) => (IS_TINY ? tiny : full);

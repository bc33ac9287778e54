/** A longer delay overflows a timer, which then fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

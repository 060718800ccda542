// Time is a whole number of milliseconds on the host's monotonic clock. It outgrows 32 bits.

/** The longest sleep. An idle timer is set this far ahead: an infinite one would be boxed at every call. */
export const IDLE_MS = 3_600_000;

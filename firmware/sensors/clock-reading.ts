/** A board with no battery for its clock boots in 1970, or at the date of its image, until it is told the time. */
const YEAR_MIN = 2020;

/** The date as a logger would write it, or nothing if the clock is plainly unset. */
export function clockReading(now: Date, zone: 'local' | 'utc'): string | undefined {
  if (now.getUTCFullYear() < YEAR_MIN) return undefined;
  const aheadMinutes = zone === 'utc' ? 0 : -now.getTimezoneOffset();
  const shown = new Date(now.getTime() + 60_000 * aheadMinutes).toISOString().slice(0, -1);
  const offset = new Date(60_000 * Math.abs(aheadMinutes)).toISOString().slice(11, 16);
  return `${shown}${aheadMinutes < 0 ? '-' : '+'}${offset}`;
}

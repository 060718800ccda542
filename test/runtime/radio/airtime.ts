/** The most airtime in any hour, by brute force. `frames` holds [start, airtime] in milliseconds, in order. */
export function busiestHourMs(frames) {
  let most = 0;
  for (const [from] of frames) {
    const until = from + 3_600_000;
    const inside = frames.filter(([start]) => start >= from && start < until);
    most = Math.max(
      most,
      inside.reduce((sum, [, airtimeMs]) => sum + airtimeMs, 0),
    );
  }
  return most;
}

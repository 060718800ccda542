/**
 * The member of parsed JSON that a name or a dotted path such as `AM2301.Temperature` leads to. Letter
 * case matters only where it tells two members apart.
 */
export function fieldOf(json: unknown, path: string): unknown {
  const whole = memberOf(json, path);
  return whole === undefined ? path.split('.').reduce(memberOf, json) : whole;
}

function memberOf(json: unknown, name: string): unknown {
  if (typeof json !== 'object' || json === null) return undefined;
  const alike = Object.keys(json).filter((key) => key.toLowerCase() === name.toLowerCase());
  const key = alike.length === 1 ? alike[0] : alike.find((candidate) => candidate === name);
  return key === undefined ? undefined : Reflect.get(json, key);
}

/** Undefined for what is not JSON. Python and Tasmota write `NaN` and `nan`, which count as null. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(
      text.replace(/("(?:[^"\\]|\\.)*"?)|-?\b(?:nan|inf(?:inity)?)\b/gi, (_, string) => string ?? 'null'),
    );
  } catch {
    return undefined;
  }
}

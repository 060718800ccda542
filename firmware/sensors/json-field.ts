/**
 * The member of parsed JSON that a path such as `AM2301.Temperature`, `SDS0X1.PM2.5` or `values[0]` leads to.
 * The members' own names say which dots part them. Letter case matters only where it tells two members apart.
 */
export function fieldOf(json: unknown, path: string): unknown {
  if (typeof json !== 'object' || json === null) return undefined;
  const whole = memberOf(json, path);
  if (whole !== undefined) return whole;
  const bracketed = /^\[(?:(\d+)|"([^"]*)"|'([^']*)')\]\.?(.*)$/.exec(path);
  if (bracketed) {
    const member = memberOf(json, bracketed[1] ?? bracketed[2] ?? bracketed[3]);
    return bracketed[4] === '' ? member : fieldOf(member, bracketed[4]);
  }
  for (const { 0: mark, index } of path.matchAll(/[.[]/g)) {
    const found = fieldOf(memberOf(json, path.slice(0, index)), path.slice(mark === '.' ? index + 1 : index));
    if (found !== undefined) return found;
  }
  return undefined;
}

function memberOf(json: object, name: string): unknown {
  const alike = Object.keys(json).filter((key) => key.toLowerCase() === name.toLowerCase());
  const key = alike.length === 1 ? alike[0] : alike.find((candidate) => candidate === name);
  return key === undefined ? undefined : Reflect.get(json, key);
}

/** Where the object or array that opens a text ends; for any other text, its length. */
export function jsonLength(text: string): number {
  if (!/^\s*[{[]/.test(text)) return text.length;
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*"?|[{}[\]]/g)) {
    if (token === '{' || token === '[') depth++;
    else if (token[0] !== '"' && --depth === 0) return index + 1;
  }
  return text.length;
}

/**
 * Undefined for what is not JSON. Python and Tasmota write `NaN` and `nan`, which count as null.
 * Firmware that sends its whole buffer leaves stray bytes after an object, which are ignored.
 */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(
      text
        .slice(0, jsonLength(text))
        .replace(/("(?:[^"\\]|\\.)*"?)|-?\b(?:nan|inf(?:inity)?)\b/gi, (_, string) => string ?? 'null'),
    );
  } catch {
    return undefined;
  }
}

// Where devices and bridges say that they are gone, and in which words.
import { fieldOf, parseJson } from './json-field.ts';

const OFFLINE = /^(offline|false|0|off|no|lost|disconnected|unavailable|dead|sleeping|asleep)$/i;

/** Each turns a topic of readings into that of its device's will. */
const CONVENTIONS: [readings: RegExp, will: string][] = [
  // Tasmota, whose prefix may stand before or after the device's name.
  [/^((?:.*?\/)?)(?:tele|stat)\/((?:.*\/)?)[^/]+$/, '$1tele/$2LWT'],
  [/^(?!(?:.*\/)?stat\/)(.*)\/(?:SENSOR|STATE)$/, '$1/LWT'],
  // Zigbee2MQTT.
  [/^.*$/, '$&/availability'],
  // ESPHome. Under Home Assistant's prefix, `status` is the will of Home Assistant itself.
  [
    /^(?!homeassistant\/)(.+)\/(?:(?:binary_|text_)?sensor|switch|number|select|light|fan|cover|valve|lock|climate)\/.+\/state$/,
    '$1/status',
  ],
  // Shelly's first generation, and the later ones.
  [/^(shellies\/[^/]+)\/.+$/, '$1/online'],
  [
    /^(.+)\/(?:relay|emeter|roller|light|input|ext_temperature|ext_humidity|adc)\/\d+(?:\/\w+)?$/,
    '$1/online',
  ],
  [/^(.+)\/(?:status\/[^/]+|events\/rpc)$/, '$1/online'],
];

/** The topics on which the device behind `topic`, or its bridge, may say that it is gone. */
export function willTopicsOf(topic: string, mayBeBare: boolean): string[] {
  const wills = CONVENTIONS.flatMap(([readings, will]) =>
    readings.test(topic) ? topic.replace(readings, will) : [],
  );
  // Both Zigbee2MQTT's base and a device's name may have several levels.
  const parents = [...topic.matchAll(/\//g)].map(({ index }) => topic.slice(0, index));
  wills.push(...parents.map((base) => `${base}/bridge/state`));
  // It can also give each attribute a topic under the device's.
  if (mayBeBare && parents.length > 1) wills.push(`${parents.at(-1)}/availability`);
  return [...new Set(wills)].filter((will) => will !== topic);
}

export function isBridge(will: string): boolean {
  return will.endsWith('/bridge/state');
}

export function saysOffline(text: string): boolean {
  const json = parseJson(text);
  const said = ['state', 'status', 'online']
    .map((name) => fieldOf(json, name))
    .find((word) => word !== undefined);
  return OFFLINE.test(String(said ?? (typeof json === 'string' ? json : text)));
}

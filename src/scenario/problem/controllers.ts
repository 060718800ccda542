export type Quantity = 'celsius' | 'relativeHumidity' | 'pressure' | 'lux';

/** The chips whose conversions are our own, and tested against their data sheets, with what each measures. */
export const CHECKED_CONTROLLERS = {
  TMP36: ['celsius'],
  LM35: ['celsius'],
  LM335: ['celsius'],
  DS18B20: ['celsius'],
  MAX31850K: ['celsius'],
  TMP102: ['celsius'],
  MCP9808: ['celsius'],
  MPU6050: ['celsius'],
  SHT31D: ['celsius', 'relativeHumidity'],
  HTU21D: ['celsius', 'relativeHumidity'],
  SI7020: ['celsius', 'relativeHumidity'],
  HIH6130: ['celsius', 'relativeHumidity'],
  TH02: ['celsius', 'relativeHumidity'],
  BMP180: ['celsius', 'pressure'],
  BMP280: ['celsius', 'pressure'],
  BME280: ['celsius', 'pressure', 'relativeHumidity'],
  MS5611: ['celsius', 'pressure'],
  MPL3115A2: ['celsius', 'pressure'],
  MPL115A2: ['pressure'],
  BH1750: ['lux'],
} satisfies Record<string, Quantity[]>;

export type CheckedController = keyof typeof CHECKED_CONTROLLERS;

const ALIASES = new Map([
  ['BMP085', 'BMP180'],
  ['SI7021', 'SI7020'],
  ['GY521', 'MPU6050'],
]);

const FEET_PER_METRE = 1 / 0.3048;
const same = (value: number): number => value;
/** The barometric formula, for the standard atmosphere's 101.325 kPa at sea level. */
const metresAt = (kPa: number): number => 44_330 * (1 - (kPa / 101.325) ** (1 / 5.255));

/** johnny-five's properties, and how each follows from what a chip measures. */
const PROPERTIES: [names: string[], quantity: Quantity, convert: (value: number) => number][] = [
  [['celsius', 'C'], 'celsius', same],
  [['fahrenheit', 'F'], 'celsius', (celsius) => (9 * celsius) / 5 + 32],
  [['kelvin', 'K'], 'celsius', (celsius) => celsius + 273.15],
  [['relativeHumidity', 'RH'], 'relativeHumidity', same],
  [['pressure'], 'pressure', same],
  [['meters', 'm'], 'pressure', metresAt],
  [['feet', 'ft'], 'pressure', (kPa) => FEET_PER_METRE * metresAt(kPa)],
  [['lux'], 'lux', same],
];

export interface CheckedReading {
  chip: CheckedController;
  quantity: Quantity;
  convert(value: number): number;
}

/** One name for each chip. As in johnny-five, letter case and hyphens do not count. */
export function chipOf(controller = ''): string {
  const name = controller.toUpperCase().replaceAll('-', '');
  return ALIASES.get(name) ?? name;
}

export function isOneWire(controller?: string): boolean {
  return ['DS18B20', 'MAX31850K'].includes(chipOf(controller));
}

/** Undefined where the value is johnny-five's own. */
export function checkedReading(controller: string | undefined, read: string): CheckedReading | undefined {
  const chip = chipOf(controller) as CheckedController;
  const property = PROPERTIES.find(([names]) => names.includes(read.slice(read.lastIndexOf('.') + 1)));
  if (!property || !Object.hasOwn(CHECKED_CONTROLLERS, chip)) return undefined;
  const [, quantity, convert] = property;
  return (CHECKED_CONTROLLERS[chip] as Quantity[]).includes(quantity)
    ? { chip, quantity, convert }
    : undefined;
}

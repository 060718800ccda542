import { LocateCost } from './locate-cost.ts';

// The ellipsoid of WGS 84.
const RADIUS_M = 6_378_137;
const ECCENTRICITY_SQUARED = 6.69437999014e-3;
const DEGREE = Math.PI / 180;

/** Writes the metres in a degree of latitude, and then of longitude, at a latitude. */
export function metresPerDegreeInto(units: Float64Array | number[], latitude: number): void {
  const squeeze = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude * DEGREE) ** 2;
  const across = (DEGREE * RADIUS_M) / Math.sqrt(squeeze);
  units[0] = (across * (1 - ECCENTRICITY_SQUARED)) / squeeze;
  units[1] = across * Math.cos(latitude * DEGREE);
}

/**
 * `LocateCost` in degrees. Each anchor measures metres on a flat map of its own, which keeps the cost convex,
 * and needs no origin on which the nodes would have to agree.
 */
export class GeographicCost extends LocateCost {
  protected override measure(row: number, x: Float64Array): void {
    metresPerDegreeInto(this.units, this.rows.values[row * this.rows.width]);
    super.measure(row, x);
  }
}

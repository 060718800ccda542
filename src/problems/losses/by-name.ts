import type { LossKind } from './loss.ts';
import * as registry from './registry.ts';

export type LossName = keyof typeof registry;

export const LOSSES: Readonly<Record<LossName, LossKind>> = registry;

import type { Target } from '../../builder/target.ts';

const MIB = 1024 * 1024;

export const target: Target = {
  // A Cortex-M3 runs the code of an M0+, so both targets share one compiled engine.
  cpu: 'cortex-m0plus',
  flash: { start: 0, bytes: 4 * MIB },
  ram: { start: 0x2000_0000, bytes: 4 * MIB },
  analogPins: 0,
  pack: ({ elf }) => elf,
};

import { InputError } from '../input-error.ts';
import type { Scenario } from '../scenario.ts';

/** For a host that cannot tell an agent who else is there. `reason` says why not. */
export function refuseOpen({ file, plans }: Scenario, reason: string): void {
  if (!plans[0].links.isOpen) return;
  throw new InputError(
    `${file}: network.open: ${reason}, so it needs a fixed roster. List the nodes instead.`,
  );
}

import { standardOutput } from '../node/standard-streams.ts';
import { type OutputKind, type PlanOf, payloadOf } from './output.ts';

/** A line for each command, for another program to act on. */
export const STDOUT: OutputKind<PlanOf<'stdout'>> = {
  open: (plan, { names }) => ({
    send: (command) => standardOutput.printLine(payloadOf(plan, command, names)),
  }),
  describe: (plan, command, names) => `print ${payloadOf(plan, command, names)}`,
};

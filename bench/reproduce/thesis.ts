import { basename } from 'node:path';
import { drsvmTable } from './drsvm-table.ts';
import { epochTable, trainFleet } from './epoch-table.ts';
import type { Reproduction, Settings } from './finding.ts';
import { accuracyOf, prepareSvmData } from './svm-data.ts';

export async function reproduceThesis(settings: Settings): Promise<Reproduction> {
  const data = await prepareSvmData(settings);
  const best = await trainFleet(data, { name: 'lbfgs' }, { tolerance: settings.quick ? 0.01 : 1e-4 });
  const parts = [
    await drsvmTable(settings, data, accuracyOf(data.alone, best.w)),
    await epochTable(settings, data, best),
  ];
  return {
    title: `Lee's thesis: support vector machines, on ${basename(settings.libsvm)}`,
    findings: parts.flatMap((part) => part.findings),
    sections: parts.flatMap((part) => part.sections),
  };
}

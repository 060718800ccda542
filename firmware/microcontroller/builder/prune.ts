// Leaves out of a program the classes that its plan does not use.
//
// The core makes all of its objects at the start, so a class that a start does not construct is never needed. That
// holds for every solver, loss, cost and constraint, and needs no list of them. The functions and tables that only
// those classes used become garbage, which the freezer drops.

/** A top-level class, as esbuild lays it out. */
const CLASS = /^ {2}var (\w+) = (class\b.*?^ {2}\});$/gms;
const MEMBERS_OF_ANY_CLASS = ['length', 'name', 'prototype'];

const LEFT_OUT = `class LeftOut {
  constructor() {
    throw new Error('an object was made after the start, of a class that the image leaves out');
  }
}`;

type Class = new (...args: unknown[]) => object;

/** Errors are made late, and static members are used without an object. */
function isNeededAnyway(candidate: Class): boolean {
  const hasStatics = Object.getOwnPropertyNames(candidate).some(
    (name) => !MEMBERS_OF_ANY_CLASS.includes(name),
  );
  return hasStatics || candidate.prototype instanceof Error;
}

/** `body` is that of a function. It is run here once, and `start` is given what it returns. */
export function withoutUnusedClasses<Result>(body: string, start: (result: Result) => void): string {
  const classes = new Map<string, Class>();
  const constructed = new Set<string>();
  const watch = (name: string, watched: Class): Class => {
    classes.set(name, watched);
    return new Proxy(watched, {
      construct(_, args, subclass) {
        constructed.add(name);
        return Reflect.construct(watched, args, subclass);
      },
    });
  };
  start(new Function('$watch', body.replace(CLASS, '  var $1 = $$watch("$1", $2);'))(watch));
  const pruned = body.replace(CLASS, (declaration, name: string) => {
    const declared = classes.get(name);
    const isUnused = declared && !constructed.has(name) && !isNeededAnyway(declared);
    return isUnused ? `  var ${name} = LeftOut;` : declaration;
  });
  return `${LEFT_OUT}\n${pruned}`;
}

// The changes that let QuickJS use objects in flash. native/engine-port.h defines the macros.

type Edit = [pattern: RegExp, replacement: string];

export const ENGINE_EDITS: Record<string, Edit[]> = {
  'quickjs.h': [
    [/(p->ref_count)\+\+/g, 'RETAIN($1)'],
    [/--(p->ref_count)/g, 'RELEASE($1)'],
    [/^#define QUICKJS_H$/gm, '$&\n#include "engine-port.h"'],
  ],
  'quickjs.c': [
    [/(\w+->header\.ref_count)\+\+/g, 'RETAIN($1)'],
    [/--(\w+->header\.ref_count)/g, 'RELEASE($1)'],
    [/(\w+->header\.ref_count)--/g, 'RELEASE($1)'],
    // The collector of cycles passes over a frozen child.
    [/^static void gc_(decref|scan_incref)_child2?\(.*\)\s*\{/gm, '$& if (p->ref_count == FROZEN) return;'],
    // A frozen string becomes an atom by being copied, not in place.
    [/if \(str->atom_type == 0(?=\) \{\s*p = str;)/g, '$& && str->header.ref_count != FROZEN'],
    // Its own reading of a whole number above 2^64 rounds twice, where the C library's is exact.
    [/!is_float \|\| (radix != 10)/g, '$1'],
    // The chip has neither threads nor a time zone.
    [/^#define CONFIG_ATOMICS$/gm, ''],
    [/tm\.tm_gmtoff/g, '0'],
  ],
};

export function patchEngineFile(name: string, source: string): string {
  return ENGINE_EDITS[name].reduce(
    (text, [pattern, replacement]) => {
      if (text.search(pattern) < 0)
        throw new Error(`the engine's ${name} has nothing that matches ${pattern}`);
      return text.replace(pattern, replacement);
    },
    source.replaceAll('\r\n', '\n'),
  );
}

/** quickjs.c declares its structures before its first function. The freezer includes that part. */
export function engineStructures(source: string): string {
  return source.slice(0, source.indexOf('static int JS_InitAtoms('));
}

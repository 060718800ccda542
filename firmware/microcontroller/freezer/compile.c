// Turns program.js into bytecode. It is linked apart from the image, which then needs no parser.
#include "host.h"
#include "memory.h"
#include "node.h"

static void compile(void) {
  JSRuntime *runtime = JS_NewRuntime2(&heap_functions, NULL);
  node.context = JS_NewContextRaw(runtime);
  JS_AddIntrinsicBaseObjects(node.context);
  JS_AddIntrinsicEval(node.context);
  size_t length;
  const char *source = host_read_file("program.js", &length);
  int flags = JS_EVAL_FLAG_STRICT | JS_EVAL_FLAG_STRIP | JS_EVAL_FLAG_COMPILE_ONLY;
  JSValue function = checked(JS_Eval(node.context, source, length, "program.js", flags));
  const uint8_t *bytecode = JS_WriteObject(node.context, &length, function, JS_WRITE_OBJ_BYTECODE);
  if (!bytecode) checked(JS_EXCEPTION);
  host_write_file("program.bin", bytecode, length);
}

HOST_ENTRY(run_compiler, compile)

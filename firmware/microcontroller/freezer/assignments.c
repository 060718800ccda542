#include "assignments.h"

static const uint8_t INSTRUCTION_BYTES[] = {
#define FMT(format)
#define DEF(name, bytes, popped, pushed, format) bytes,
#define def(name, bytes, popped, pushed, format)
#include "quickjs-opcode.h"
};

// Which captured variable an instruction can assign to, or -1.
static int assigned_by(const uint8_t *instruction) {
  switch (*instruction) {
    case OP_put_var_ref:
    case OP_set_var_ref:
    case OP_put_var_ref_check:
    case OP_put_var_ref_check_init:
      return get_u16(instruction + 1);
    case OP_put_var_ref0 ... OP_put_var_ref3:
      return *instruction - OP_put_var_ref0;
    case OP_set_var_ref0 ... OP_set_var_ref3:
      return *instruction - OP_set_var_ref0;
    case OP_make_var_ref_ref:
      return get_u16(instruction + 5);
    default:
      return -1;
  }
}

void mark_assigned_variables(const JSFunctionBytecode *function, JSVarRef *const *variables) {
  const uint8_t *end = function->byte_code_buf + function->byte_code_len;
  for (const uint8_t *at = function->byte_code_buf; at < end; at += INSTRUCTION_BYTES[*at]) {
    int index = assigned_by(at);
    if (index >= 0 && variables[index]) variables[index]->header.mark = 1;
  }
  for (int i = 0; i < function->cpool_count; i++) {
    if (JS_VALUE_GET_TAG(function->cpool[i]) != JS_TAG_FUNCTION_BYTECODE) continue;
    const JSFunctionBytecode *inner = JS_VALUE_GET_PTR(function->cpool[i]);
    // What it captures from this function's own locals does not exist yet.
    JSVarRef *inherited[inner->closure_var_count + 1];
    for (int j = 0; j < inner->closure_var_count; j++) {
      inherited[j] = inner->closure_var[j].is_local ? NULL : variables[inner->closure_var[j].var_idx];
    }
    mark_assigned_variables(inner, inherited);
  }
}

#include "constants.h"

#include <stdbool.h>

#include "assignments.h"

// Names that the engine can add on the chip before its table of them must grow by half.
#define SPARE_ATOMS 64
#define SHAPE_TABLE_BITS 4
// The chip looks up a name by its text only now and then, so the chains may be long.
#define ATOM_TABLE_SIZE 128

static void (*visit_block)(void *block);

static bool has_lazy_property(const JSObject *object, int index) {
  return (object->shape->prop[index].flags & JS_PROP_TMASK) == JS_PROP_AUTOINIT;
}

// Built-in methods and the `prototype` of a function are made at their first use. New objects join the end of
// the list, so one walk reaches them too.
static void make_lazy_properties(JSContext *context) {
  struct list_head *link;
  list_for_each(link, &context->rt->gc_obj_list) {
    JSObject *object = list_entry(link, JSObject, header.link);
    if (object->header.gc_obj_type != JS_GC_OBJ_TYPE_JS_OBJECT) continue;
    for (int i = 0; i < object->shape->prop_count; i++) {
      if (!has_lazy_property(object, i)) continue;
      JSValue value = JS_GetProperty(context, JS_MKPTR(JS_TAG_OBJECT, object), object->shape->prop[i].atom);
      JS_FreeValue(context, value);
    }
  }
}

// NULL for a free slot, which has its lowest bit set.
static JSString *atom_at(JSRuntime *runtime, int index) {
  return (uintptr_t)runtime->atom_array[index] & 1 ? NULL : runtime->atom_array[index];
}

static void reserve_atoms(JSContext *context) {
  JSAtom spares[SPARE_ATOMS];
  for (int i = 0; i < SPARE_ATOMS; i++) spares[i] = JS_NewAtom(context, (char[]){'#', '0' + i, '\0'});
  for (int i = 0; i < SPARE_ATOMS; i++) JS_FreeAtom(context, spares[i]);
}

static void shrink_atom_table(JSRuntime *runtime) {
  uint32_t *table = js_mallocz_rt(runtime, ATOM_TABLE_SIZE * sizeof *table);
  for (int i = 0; i < runtime->atom_size; i++) {
    JSString *atom = atom_at(runtime, i);
    if (!atom || atom->atom_type == JS_ATOM_TYPE_SYMBOL) continue;
    atom->hash_next = table[atom->hash % ATOM_TABLE_SIZE];
    table[atom->hash % ATOM_TABLE_SIZE] = i;
  }
  js_free_rt(runtime, runtime->atom_hash);
  runtime->atom_hash = table;
  runtime->atom_hash_size = ATOM_TABLE_SIZE;
}

void settle_engine(JSContext *context) {
  JSRuntime *runtime = context->rt;
  JS_RunGC(runtime);
  make_lazy_properties(context);
  reserve_atoms(context);
  JS_RunGC(runtime);
  shrink_atom_table(runtime);
  // Both hash tables are chained through their entries, which a resize would rewrite. New atoms go in front of
  // the frozen ones. Shapes are in their table only to be shared, so it can begin again empty.
  runtime->atom_count_resize = INT32_MAX;
  js_free_rt(runtime, runtime->shape_hash);
  runtime->shape_hash_bits = SHAPE_TABLE_BITS;
  runtime->shape_hash_size = 1 << SHAPE_TABLE_BITS;
  runtime->shape_hash_count = 0;
  runtime->shape_hash = js_mallocz_rt(runtime, sizeof(JSShape *) << SHAPE_TABLE_BITS);
}

static void freeze_part(void *block) {
  if (block) visit_block(block);
}

static void freeze_string(JSString *string) {
  string->header.ref_count = FROZEN;
  visit_block(string);
}

static void freeze_shape(JSShape *shape) {
  shape->header.ref_count = FROZEN;
  // The shape's own hash table lies before it, in the same block.
  visit_block((uint32_t *)shape - (shape->prop_hash_mask + 1));
}

static void freeze_object(JSObject *object) {
  object->header.ref_count = FROZEN;
  visit_block(object);
  freeze_part(object->prop);
  freeze_shape(object->shape);
  if (object->class_id == JS_CLASS_BYTECODE_FUNCTION) freeze_part(object->u.func.var_refs);
  if (object->class_id == JS_CLASS_ARRAY) freeze_part(object->u.array.u.values);
}

static void freeze_data(JSValueConst value) {
  if (JS_IsString(value)) freeze_string(JS_VALUE_GET_STRING(value));
  if (!JS_IsObject(value)) return;
  JSObject *object = JS_VALUE_GET_OBJ(value);
  if (object->class_id >= JS_CLASS_UINT8C_ARRAY && object->class_id <= JS_CLASS_FLOAT64_ARRAY) {
    // Each new view is linked to its buffer's other views, so only the numbers can be frozen.
    freeze_part(object->u.typed_array->buffer->u.array_buffer->data);
    return;
  }
  freeze_object(object);
  for (int i = 0; i < object->shape->prop_count; i++) freeze_data(object->prop[i].u.value);
  if (object->class_id != JS_CLASS_ARRAY) return;
  for (uint32_t i = 0; i < object->u.array.count; i++) freeze_data(object->u.array.u.values[i]);
}

// Functions, classes, prototypes and the like of `Math` have members, and none that is enumerable. An object that
// the program has put a field on, or may yet, stays in RAM.
static bool is_code(const JSObject *object) {
  int kind = object->class_id;
  if (kind != JS_CLASS_OBJECT && kind != JS_CLASS_C_FUNCTION && kind != JS_CLASS_BYTECODE_FUNCTION) return false;
  for (int i = 0; i < object->shape->prop_count; i++) {
    if (object->shape->prop[i].flags & JS_PROP_ENUMERABLE) return false;
  }
  return object->shape->prop_count > 0;
}

static void freeze_if_constant(JSGCObjectHeader *header) {
  if (header->gc_obj_type == JS_GC_OBJ_TYPE_JS_OBJECT && is_code((JSObject *)header)) {
    freeze_object((JSObject *)header);
  } else if (header->gc_obj_type == JS_GC_OBJ_TYPE_SHAPE && ((JSShape *)header)->is_hashed) {
    // The engine copies a hashed shape before changing it, unless its count is 1.
    freeze_shape((JSShape *)header);
  } else if (header->gc_obj_type == JS_GC_OBJ_TYPE_FUNCTION_BYTECODE) {
    header->ref_count = FROZEN;
    visit_block(header);
  } else if (header->gc_obj_type == JS_GC_OBJ_TYPE_VAR_REF && header->mark) {
    // The collector expects the mark to be clear.
    header->mark = 0;
  } else if (header->gc_obj_type == JS_GC_OBJ_TYPE_VAR_REF) {
    header->ref_count = FROZEN;
    visit_block(header);
  }
}

void freeze_constants(JSContext *context, JSValueConst data, void (*visit)(void *block)) {
  JSRuntime *runtime = context->rt;
  struct list_head *link, *next;
  visit_block = visit;
  freeze_data(data);
  for (int i = 0; i < runtime->atom_size; i++) {
    if (atom_at(runtime, i)) freeze_string(atom_at(runtime, i));
  }
  list_for_each(link, &runtime->gc_obj_list) {
    const JSObject *object = list_entry(link, JSObject, header.link);
    if (object->header.gc_obj_type != JS_GC_OBJ_TYPE_JS_OBJECT) continue;
    if (object->class_id == JS_CLASS_BYTECODE_FUNCTION || object->class_id == JS_CLASS_GENERATOR_FUNCTION) {
      mark_assigned_variables(object->u.func.function_bytecode, object->u.func.var_refs);
    }
  }
  list_for_each(link, &runtime->gc_obj_list) freeze_if_constant(list_entry(link, JSGCObjectHeader, link));
  // The collector never sees a frozen object again, and so keeps all that it refers to.
  list_for_each_safe(link, next, &runtime->gc_obj_list) {
    if (list_entry(link, JSGCObjectHeader, link)->ref_count == FROZEN) list_del(link);
  }
}

void set_allocator(JSRuntime *runtime, const JSMallocFunctions *functions) { runtime->mf = *functions; }

/* Arguments and results, between MicroPython's objects and C. Only an error allocates, or a result
 * that is an object. */
#ifndef MODULE_VALUES_H
#define MODULE_VALUES_H

#include "py/dynruntime.h"

#include "binid.h"

/* A function that binds `self` when it is put into a class. A method in Python would not
 * do for a step: MicroPython takes any frame of over 11 words from the heap. */
#define METHOD(name)                                                                               \
    static mp_obj_t name(mp_obj_t function, size_t n_args, size_t n_kw, const mp_obj_t *args)

#define COUNT(array) (sizeof(array) / sizeof(array)[0])
#define MOST_ARGUMENTS 7u

/* Declares `given`: the arguments of these names, after self. One that was left out is None. */
#define ARGUMENTS(required, positional, ...)                                                       \
    const uint16_t names[] = {__VA_ARGS__};                                                        \
    mp_obj_t given[COUNT(names)];                                                                  \
    parse(n_args, n_kw, args, names, COUNT(names), required, positional, given)

/* The C object of a method that takes nothing but self. */
#define ONLY(attribute) (mp_arg_check_num(n_args, n_kw, 1, 1, false), held(args[0], attribute))

static void parse(size_t n_args, size_t n_kw, const mp_obj_t *args, const uint16_t *names,
                  size_t count, size_t required, size_t positional, mp_obj_t *given) {
    mp_arg_t allowed[MOST_ARGUMENTS];
    mp_arg_val_t values[MOST_ARGUMENTS];
    mp_arg_check_num(n_args, n_kw, 1, 1 + positional, true);
    for (size_t i = 0u; i < count; i++) {
        allowed[i].qst = names[i];
        allowed[i].flags = i < required ? MP_ARG_OBJ | MP_ARG_REQUIRED : MP_ARG_OBJ;
        allowed[i].defval.u_obj = mp_const_none;
    }
    mp_arg_parse_all_kw_array(n_args - 1u, n_kw, args + 1, count, allowed, values);
    for (size_t i = 0u; i < count; i++) {
        given[i] = values[i].u_obj;
    }
}

/* Zeroed memory that lives as long as `self`. The collector follows only pointers to the start of a
 * block, so an object and all that it points to share one. */
static void *hold(mp_obj_t self, qstr attribute, size_t size) {
    void *const block = mp_fun_table.memset_(m_malloc(size), 0, size);
    mp_store_attr(self, attribute, mp_obj_new_bytearray_by_ref(size, block));
    return block;
}

static mp_buffer_info_t bytes_of(mp_obj_t object) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    return buffer;
}

static void *held(mp_obj_t self, qstr attribute) {
    return bytes_of(mp_load_attr(self, attribute)).buf;
}

static mp_obj_t text(const char *letters) {
    size_t length = 0u;
    while (((const volatile char *)letters)[length] != 0) { /* Or it becomes a call of strlen. */
        length++;
    }
    return mp_obj_new_str(letters, length);
}

static __attribute__((noreturn)) void refuse(const char *format, size_t count,
                                             const mp_obj_t *values) {
    const mp_obj_t filling = mp_obj_new_tuple(count, values);
    mp_raise_type_arg(&mp_type_ValueError,
                      mp_binary_op(MP_BINARY_OP_MODULO, text(format), filling));
}

static mp_obj_t checked(binid_status status) {
    if (status != BINID_OK) {
        refuse(binid_status_text(status), 0u, NULL);
    }
    return mp_const_none;
}

static bool is_whole(mp_obj_t value) {
    const qstr type = mp_obj_get_type(value)->name;
    return type == MP_QSTR_int || type == MP_QSTR_bool;
}

static bool is_within(mp_obj_t value, float low, float high) {
    if (!is_whole(value) && mp_obj_get_type(value)->name != MP_QSTR_float) {
        return false;
    }
    const float x = mp_obj_get_float_to_f(value);
    return x >= low && x <= high;
}

static void refuse_range(const char *name, mp_obj_t value, const char *kind, float low,
                         float high) {
    const mp_obj_t values[] = {text(name), value, text(kind), mp_obj_new_float_from_f(low),
                               mp_obj_new_float_from_f(high)};
    refuse("%s is %r; it must be %s from %g to %g", COUNT(values), values);
}

static float number(const char *name, mp_obj_t value, float low, float high) {
    if (!is_within(value, low, high)) {
        refuse_range(name, value, "a number", low, high);
    }
    return mp_obj_get_float_to_f(value);
}

static int32_t whole(const char *name, mp_obj_t value, float low, float high) {
    if (!is_whole(value) || !is_within(value, low, high)) {
        refuse_range(name, value, "a whole number", low, high);
    }
    return (int32_t)mp_obj_get_int(value);
}

static float level(const char *name, mp_obj_t value) {
    return number(name, value, -BINID_MAX_SIGNAL, BINID_MAX_SIGNAL);
}

static float level_or(const char *name, mp_obj_t value, float otherwise) {
    return value == mp_const_none ? otherwise : level(name, value);
}

#define MISSED (-1)

static int reading(const char *name, mp_obj_t value) {
    return value == mp_const_none ? MISSED : whole(name, value, 0, 1);
}

/* The first float of an array, or NULL for None. */
static float *place(const char *name, mp_obj_t array) {
    mp_buffer_info_t buffer;
    if (array == mp_const_none) {
        return NULL;
    }
    if (!mp_get_buffer(array, &buffer, MP_BUFFER_WRITE) || buffer.typecode != 'f' ||
        buffer.len < sizeof(float)) {
        const mp_obj_t values[] = {text(name), array};
        refuse("%s is %r; it must be an array('f', [0])", COUNT(values), values);
    }
    return buffer.buf;
}

/* A float is an object on the heap, so a step that must not allocate is given a place for it. */
static mp_obj_t result(float value, float *out) {
    if (out == NULL) {
        return mp_obj_new_float_from_f(value);
    }
    *out = value;
    return mp_const_none;
}

/* Where `value` lies from `none` to `full`, in `steps` steps, to the nearest. */
static int32_t portion(float value, float none, float full, int32_t steps) {
    const float share = (value - none) / (full - none);
    return share > 0 ? (share < 1 ? (int32_t)(share * (float)steps + 0.5f) : steps) : 0;
}

/* The body of a to_bytes, for one of the core's save functions. */
#define RETURN_SAVED(save, object)                                                                 \
    size_t size;                                                                                   \
    save(object, NULL, 0u, &size);                                                                 \
    uint8_t *const bytes = m_malloc(size);                                                         \
    checked(save(object, bytes, size, &size));                                                     \
    return mp_obj_new_bytes(bytes, size)

#endif

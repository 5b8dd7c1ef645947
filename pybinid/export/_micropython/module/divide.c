/* Float division for armv6m. libgcc's has a table of absolute addresses, which a native module
 * cannot hold. This one also rounds as IEEE 754 says, so the core gives the same bits. */
#include <stdint.h>

#define SIGN 0x80000000u
#define INFINITE 0x7F800000u
#define NOT_A_NUMBER 0x7FC00000u
#define LEADING_BIT 0x00800000u

/* The digits of a finite size above 0, from LEADING_BIT down, and their biased exponent. */
static uint32_t digits_of(uint32_t size, int32_t *exponent) {
    *exponent = (int32_t)(size >> 23);
    if (*exponent != 0) {
        return size % LEADING_BIT + LEADING_BIT;
    }
    for (*exponent = 1; size < LEADING_BIT; size <<= 1) {
        --*exponent;
    }
    return size;
}

static uint32_t finite_quotient(uint32_t a, uint32_t b) {
    int32_t above, below;
    uint32_t rest = digits_of(a, &above), digits = 0u;
    const uint32_t divisor = digits_of(b, &below);
    int32_t exponent = above - below + 127;
    if (rest < divisor) {
        rest <<= 1;
        exponent--;
    }
    if (exponent > 254 || exponent < -23) {
        return exponent > 0 ? INFINITE : 0u;
    }
    /* One digit more than the result has room for. A subnormal has room for fewer than 24. */
    for (int32_t left = exponent > 0 ? 25 : 24 + exponent; left > 0; left--) {
        digits <<= 1;
        if (rest >= divisor) {
            rest -= divisor;
            digits++;
        }
        rest <<= 1;
    }
    digits = (digits + (rest != 0u || (digits & 2u) != 0u)) >> 1; /* A tie goes to the even one. */
    return digits + (exponent > 0 ? (uint32_t)(exponent - 1) << 23 : 0u);
}

float __aeabi_fdiv(float x, float y) {
    union {
        float value;
        uint32_t word;
    } top = {x}, bottom = {y}, result;
    const uint32_t a = top.word & ~SIGN, b = bottom.word & ~SIGN;
    if (a > INFINITE || b > INFINITE || (a == b && (a == 0u || a == INFINITE))) {
        result.word = NOT_A_NUMBER;
    } else if (a == INFINITE || b == 0u) {
        result.word = INFINITE;
    } else {
        result.word = a == 0u || b == INFINITE ? 0u : finite_quotient(a, b);
    }
    result.word |= (top.word ^ bottom.word) & SIGN;
    return result.value;
}

// What appliance.h asks of its controller, for a process controller.

const uint8_t OLD_SLOTS = 15; // Of the records of version 1.

static $real input, set_point;

static void resume_controller() {
    ${name}_resume();
}

// The settings were checked when they were exported. To change them, export again.
static void start_controller() {
    binid_process_init_unchecked_$suffix(&${name}_controller, &${name}_settings);
    set_point = binid_process_recall_$suffix(&${name}_controller, &memory, SET_POINT);
}

// Returns the share of full drive.
static uint16_t step_controller(bool bit) {
    ${name}_step(set_point, bit, &input);
    const $real share = input * (BINID_FULL_SHARE / $full) + 0.5f;
    return share > 0 ? (uint16_t)share : 0;
}

static uint16_t controller_health() {
    return binid_process_health_$suffix(&${name}_controller);
}

static bool remember() {
    return binid_process_remember_$suffix(&${name}_controller, &memory, set_point);
}

static void clear_fault() {
    binid_process_automatic_$suffix(&${name}_controller);
}

static void print_input() {
    print_real(input, $scale, $decimals);
}

// The number of a command, as it is typed.
static struct {
    float digits, divisor;
    bool negative, has_digit, has_point;
} typed;

static bool hear_number(char c) {
    if (c >= '0' && c <= '9') {
        typed.digits = 10 * typed.digits + (uint8_t)(c - '0');
        typed.divisor = typed.has_point ? 10 * typed.divisor : 1;
        return typed.has_digit = true;
    }
    if (c == '.' && typed.has_digit && !typed.has_point) {
        return typed.has_point = true;
    }
    if (typed.has_digit || typed.negative) {
        return false;
    }
    return c == ' ' || (typed.negative = c == '-');
}

static void forget_number() {
    memset(&typed, 0, sizeof typed);
}

static bool take_set_point() {
    const float size = typed.digits / typed.divisor; // NaN if there was no digit.
    const float wanted = typed.negative ? -size : size;
    if (!(wanted >= LOWEST_SET_POINT && wanted <= HIGHEST_SET_POINT)) {
        return false;
    }
    set_point = wanted;
    return true;
}

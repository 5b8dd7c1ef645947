// What appliance.h asks of its controller, for a switch controller. The switch is its set point.

const uint8_t OLD_SLOTS = 0;

static uint16_t input;

static void resume_controller() {
    ${name}_resume();
}

static void start_controller() {
    ${name}_init();
    ${name}_resume();
    binid_switch_recall(&${name}_controller, &memory);
}

// Returns the share of full drive.
static uint16_t step_controller(bool calls) {
    input = ${name}_step(calls);
    return ((uint32_t)input * BINID_FULL_SHARE + ${macro}_HIGH / 2) / ${macro}_HIGH;
}

static uint16_t controller_health() {
    return binid_switch_health(&${name}_controller);
}

static bool remember() {
    return binid_switch_remember(&${name}_controller, &memory);
}

static void clear_fault() {
    binid_switch_automatic(&${name}_controller);
}

static void print_input() {
    print_number(input);
}

static bool hear_number(char) {
    return false;
}

static void forget_number() {
}

static bool take_set_point() {
    return false;
}

// Printing that never waits. Lines go to a buffer, and are dropped whole if it has no room.

static char waiting[$buffer];
static $index sent, kept, filled; // Bytes that have gone out, that are in whole lines, and in all.
static const char *heading_left;

static void print_byte(char c) {
    if (filled < sizeof waiting) {
        waiting[filled++] = c;
    }
}

// The text is in the flash: PSTR("...").
static void print_text(const char *text) {
    while (const char c = pgm_read_byte(text++)) {
        print_byte(c);
    }
}

// A whole number, with a point before its last `decimals` digits.
static void print_number(uint32_t value, int8_t decimals = 0) {
    if (value >= 10 || decimals > 0) {
        print_number(value / 10, decimals - 1);
    }
    if (decimals == 1) {
        print_byte('.');
    }
    print_byte('0' + value % 10);
}

static inline void print_real(float value, float scale, int8_t decimals) {
    if (value < 0) {
        print_byte('-');
        value = -value;
    }
    value = value * scale + 0.5f;
    print_number(value < 4e9f ? (uint32_t)value : 4000000000ul, decimals);
}

static void end_line() {
    print_byte('\r');
    print_byte('\n');
    kept = filled = filled < sizeof waiting ? filled : kept;
}

// Call it often. The heading is printed whenever the port is opened, since USB drops all before that.
static void send_printed(const char *heading) {
    static bool was_open;
    const bool open = port_is_open();
    if (!was_open) {
        heading_left = heading;
        sent = kept;
    }
    was_open = open;
    if (sent == kept) {
        sent = kept = filled = 0;
    }
    const char next = pgm_read_byte(heading_left);
    if (open && (next != 0 || sent < kept) && port_put(next != 0 ? next : waiting[sent])) {
        next != 0 ? (void)heading_left++ : (void)sent++;
    }
}

// The USB port and the registers of an MKR board.
#define LED_BUILTIN (6u)

// It has one packet, and each write sends that.
static struct Serial_ : MockUsb<1, 70, 10> {
    int availableForWrite() {
        return 63;
    }
    bool dtr() {
        return bench::host_is_on();
    }
} Serial;

static struct {
    struct Endpoint {
        struct {
            struct {
                bool BK1RDY;
            } bit;
        } EPSTATUS;
    };
    struct {
        struct {
            Endpoint operator[](int n) {
                return {{{n == 3 && bench::unread() != 0}}};
            }
        } DeviceEndpoint;
    } DEVICE;
} USB[1];

#define GCLK_GENDIV_ID(n) (n)
#define GCLK_GENDIV_DIV(n) ((n) << 8)
#define GCLK_GENCTRL_ID(n) (n)
#define GCLK_GENCTRL_SRC_OSCULP32K 0x300
#define GCLK_GENCTRL_GENEN 0x10000
#define GCLK_GENCTRL_DIVSEL 0x100000
#define GCLK_CLKCTRL_ID_WDT 3
#define GCLK_CLKCTRL_GEN_GCLK2 0x200
#define GCLK_CLKCTRL_CLKEN 0x4000
#define WDT_CONFIG_PER_4K 9
#define WDT_CTRL_ENABLE 2
#define WDT_CLEAR_CLEAR_KEY 0xA5

struct MockRegister {
    uint32_t reg;
};
struct MockStatus {
    struct {
        bool SYNCBUSY;
    } bit;
};
template <void (*WRITE)(uint32_t)> struct MockCommand {
    struct {
        void operator=(uint32_t bits) {
            WRITE(bits);
        }
    } reg;
};

static struct {
    MockRegister GENDIV, GENCTRL, CLKCTRL;
    MockStatus STATUS;
} GCLK[1];

inline void mock_enable(uint32_t bits);
inline void mock_clear(uint32_t key) {
    key == 0xA5 ? bench::feed_watchdog() : bench::reset();
}

static struct {
    MockRegister CONFIG;
    MockCommand<mock_enable> CTRL;
    MockCommand<mock_clear> CLEAR;
    MockStatus STATUS;
} WDT[1];

// It counts only with a clock: here generator 2, which divides 32,768 Hz by a power of two.
inline void mock_enable(uint32_t bits) {
    if (bits == 2 && GCLK->CLKCTRL.reg == 0x4203 && GCLK->GENCTRL.reg == 0x110302) {
        const uint32_t hertz = 32768 >> ((GCLK->GENDIV.reg >> 8) + 1);
        bench::start_watchdog(1000 * (8 << WDT->CONFIG.reg) / hertz);
    }
}

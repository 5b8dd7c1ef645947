// The port behind Mbed's Serial. It takes nothing while a packet waits for the host.
#include <mbed.h>

static struct {
    bool connected() {
        return bench::host_is_on();
    }
    void send_nb(uint8_t *bytes, uint32_t size, uint32_t *taken) {
        for (*taken = 0; connected() && bench::unread() == 0 && *taken < size; ++*taken) {
            bench::to_usb(bytes[*taken]);
        }
    }
} _SerialUSB;

// A serial port that never waits for the host.

static inline void port_begin() {
    Serial.begin(115200);
}

static inline int port_get() {
    return Serial.read();
}

#if defined(ARDUINO_ARCH_MBED) && defined(SERIAL_CDC) && !defined(RPC_SERIAL)
// Serial hides the USB port, and its write waits for ever for a host that does not read.
#include <USB/PluggableUSBSerial.h>

static inline bool port_is_open() {
    return _SerialUSB.connected();
}

static inline bool port_put(uint8_t byte) {
    uint32_t sent;
    _SerialUSB.send_nb(&byte, 1, &sent);
    return sent == 1;
}

#else

// A core's USB class has overloads below. Where they do not use `if (Serial)`, it is because that
// delays for 10 ms.
template <typename Port> static inline bool host_is_on(Port &port) {
#if defined(ARDUINO_ARCH_ESP32) || (defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED))
    return (bool)port;
#else
    (void)port;
    return true;
#endif
}

// The UARTs of the Uno R4 WiFi and of Mbed always report no room. A write there waits for the
// byte before it, and never for a host.
template <typename Port> static inline bool has_room(Port &port) {
    static bool reports_room;
    const bool room = port.availableForWrite() > 0;
    reports_room |= room;
    return room || !reports_room;
}

#if defined(ARDUINO_ARCH_STM32) && defined(USBCON) && defined(USBD_USE_CDC)
static inline bool host_is_on(USBSerial &port) {
    return port.dtr();
}
#elif defined(ARDUINO_ARCH_RENESAS) && !defined(NO_USB)
static inline bool host_is_on(_SerialUSB &port) {
    return port._dtr; // After a call of dtr(), the core would take a closed port for an open one.
}
#elif defined(ARDUINO_ARCH_SAMD) && defined(USBCON) && !defined(USE_TINYUSB)
static inline bool host_is_on(Serial_ &port) {
    return port.dtr();
}

// availableForWrite is a constant here, and a write waits 70 ms for the one before it to be read.
static inline bool has_room(Serial_ &) {
    const uint8_t TO_HOST = 3; // The port's endpoint, while the sketch has no other USB function.
    return !USB->DEVICE.DeviceEndpoint[TO_HOST].EPSTATUS.bit.BK1RDY;
}
#endif

static inline bool port_is_open() {
    return host_is_on(Serial);
}

static inline bool port_put(uint8_t byte) {
    return has_room(Serial) && Serial.write(byte) == 1;
}

#endif

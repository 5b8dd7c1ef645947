// Mbed's description of the chip. The folders of libraries are searched first, and can hide it.
#pragma once
typedef int gpio_t;

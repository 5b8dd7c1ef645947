/* Feeds a fuzz target argv[1] seeded random inputs, where libFuzzer is not at hand. */
#include "check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int argc, char **argv) {
    static const uint8_t telling[] = {0, 0, 0, 1, 2, 4, 0x3F, 0x40, 0x7E, 0x7F, 0x80, 0xFF};
    CHECK(argc == 2);
    for (int round = atoi(argv[1]); round > 0; round--) {
        uint8_t data[300];
        const size_t size = round % 8 ? 8 + random_word() % 7 : random_word() % sizeof data;
        for (size_t i = 0; i < size; i++) {
            const uint32_t word = random_word();
            data[i] = i > 3 && word >> 31 ? telling[word % COUNT(telling)] : (uint8_t)(word >> 8);
        }
        LLVMFuzzerTestOneInput(data, size);
    }
    puts("ok");
    return 0;
}

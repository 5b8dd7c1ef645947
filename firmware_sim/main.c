#include "board.h"
#include "server.h"

int main(void) {
    board_init();
    board_rest();
    for (;;) {
        const int byte = board_receive();
        if (byte >= 0) {
            server_accept((uint8_t)byte);
        }
    }
}

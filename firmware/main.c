/* The turntable's main loop. */
#include "board/board.h"
#include "motion.h"
#include "protocol.h"

int main(void)
{
    board_init();
    motion_init();
    protocol_greet();
    for (;;) {
        protocol_poll();
        motion_poll();
        board_idle();
    }
}

/* The firmware's portable code, on a board that is only memory. */
#include "board/board.h"
#include "motion.h"
#include "protocol.h"
#include "settings.h"
#include "stepper.h"
#include "tests/fuzz/fuzz.h"

static struct {
    const char *input;
    const char *end;
    uint16_t milliseconds;
    bool stepping;
    bool forward;
    int32_t steps;
    char storage[1024];
} board;

uint16_t board_milliseconds(void)
{
    return board.milliseconds;
}

void board_lock(void)
{
}

void board_unlock(void)
{
}

int16_t board_serial_read(void)
{
    return board.input < board.end ? (uint8_t)*board.input++ : -1;
}

void board_serial_write(char byte)
{
    require(byte == '\r' || byte == '\n' || (byte >= ' ' && byte <= '~'),
            &(es_error){.message = "a reply is not plain text"});
}

void board_step_timer(bool running)
{
    board.stepping = running;
}

void board_motor_power(bool on)
{
    (void)on;
}

void board_motor_direction(bool high)
{
    board.forward = high;
}

void board_motor_step(void)
{
    board.steps += board.forward ? 1 : -1;
}

bool board_home_sensor(void)
{
    return board.steps > 0;
}

bool board_emergency(void)
{
    return false;
}

void board_emergency_forget(void)
{
}

int32_t board_encoder_count(void)
{
    return board.steps / 4;
}

void board_storage_read(uint16_t address, void *data, uint8_t size)
{
    memcpy(data, board.storage + address, size);
}

void board_storage_write(uint16_t address, const void *data, uint8_t size)
{
    memcpy(board.storage + address, data, size);
}

void fuzz_firmware(const char *bytes, size_t size)
{
    board.input = bytes;
    board.end = bytes + size;
    memset(board.storage, 0xFF, sizeof board.storage);
    motion_init();
    while (board.input < board.end) {
        protocol_poll();
        for (int ms = 0; ms < 20; ms++) {
            board.milliseconds++;
            for (int tick = 0; board.stepping && tick < BOARD_STEP_TICK_HZ / 1000; tick++)
                stepper_tick();
            motion_poll();
        }
    }
    for (setting which = 0; which < SETTING_COUNT; which++)
        require(settings_get(which) >= setting_rules[which].lowest &&
                    settings_get(which) <= setting_rules[which].highest,
                &(es_error){.message = "a setting left its limits"});
}

/* Build one reply line and send it. */
#include "reply.h"

#include "board/board.h"
#include "wire.h"

static char line[200];
static uint8_t length;

static void put(char letter)
{
    if (length < sizeof line)
        line[length++] = letter;
}

void reply_begin(void)
{
    length = 0;
}

void reply_text(const char *text)
{
    while (*text)
        put(*text++);
}

void reply_number(int32_t value, bool thousandths)
{
    char digits[12];
    uint8_t count = 0;
    uint32_t size = value < 0 ? -(uint32_t)value : (uint32_t)value;
    for (; size || count < (thousandths ? 4 : 1); size /= 10)
        digits[count++] = (char)('0' + size % 10);
    if (value < 0)
        put('-');
    while (count) {
        if (thousandths && count == 3)
            put('.');
        put(digits[--count]);
    }
}

void reply_send(bool framed)
{
    for (uint8_t i = 0; i < length; i++)
        board_serial_write(line[i]);
    if (framed) {
        uint16_t sum = wire_checksum(line, length);
        board_serial_write('*');
        for (int shift = 12; shift >= 0; shift -= 4)
            board_serial_write("0123456789ABCDEF"[(sum >> shift) & 15]);
    }
    board_serial_write('\r');
    board_serial_write('\n');
}

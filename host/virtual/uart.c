/* What a UART makes of bytes that are sent at another rate than its own. */
#include "virtual/uart.h"

enum { FRAME_BITS = 10 };

static bool level(const char *bytes, size_t count, double time_bits)
{
    size_t byte = (size_t)time_bits / FRAME_BITS;
    size_t bit = (size_t)time_bits % FRAME_BITS;
    return byte >= count || bit == FRAME_BITS - 1 || (bit && (bytes[byte] >> (bit - 1) & 1));
}

size_t es_uart_misread(char *bytes, size_t count, double stretch)
{
    size_t read = 0;
    for (size_t edge = 0; edge < count * FRAME_BITS; edge++) {
        double start = (double)edge;
        if (level(bytes, count, start) || (edge && !level(bytes, count, start - 1)) ||
            level(bytes, count, start + stretch / 2 - 0.01))
            continue;
        unsigned value = 0;
        for (unsigned bit = 0; bit < 8; bit++)
            value |= (unsigned)level(bytes, count, start + (1.5 + bit) * stretch) << bit;
        edge += (size_t)(9.5 * stretch);
        bytes[read++] = (char)value;
    }
    return read;
}

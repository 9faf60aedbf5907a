/* What the firmware and its host must agree on: the checksum, and the error and alarm numbers. */
#ifndef WIRE_H
#define WIRE_H

#include <stddef.h>
#include <stdint.h>

#define WIRE_VERSION 1
#define WIRE_BAUD 115200

typedef enum {
    WIRE_OK,
    WIRE_ERROR_DAMAGED,
    WIRE_ERROR_COMMAND,
    WIRE_ERROR_VALUE,
    WIRE_ERROR_BUSY,
    WIRE_ERROR_NOT_HOMED,
    WIRE_ERROR_TRAVEL,
    WIRE_ERROR_ALARM
} wire_error;

typedef enum {
    WIRE_ALARM_NONE,
    WIRE_ALARM_EMERGENCY,
    WIRE_ALARM_SILENCE,
    WIRE_ALARM_STALL,
    WIRE_ALARM_NO_HOME,
    WIRE_ALARM_SETTINGS
} wire_alarm;

/* CRC-16/CCITT-FALSE: polynomial 0x1021, starting from 0xFFFF. */
static inline uint16_t wire_checksum(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    uint16_t sum = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        sum ^= (uint16_t)((uint16_t)bytes[i] << 8);
        for (uint8_t bit = 0; bit < 8; bit++)
            sum = (uint16_t)((uint16_t)(sum << 1) ^ (sum & 0x8000 ? 0x1021 : 0));
    }
    return sum;
}

#endif

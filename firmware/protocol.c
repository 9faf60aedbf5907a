/* Lines from the serial port: typed by a person, or framed by a host as "@N command*CRC". */
#include "protocol.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "board/board.h"
#include "commands.h"
#include "motion.h"
#include "reply.h"

/* For this long after a framed line, an unframed one is taken for a fragment of another. */
#define HOST_MS 2000

static char line[64];
static uint8_t length;
static bool damaged;

static bool host_present;
static uint16_t framed_ms;

/* The framed line whose reply is still in the reply buffer. */
static bool can_repeat;
static uint16_t last_number;
static uint16_t last_checksum;

static wire_error run(char *command)
{
    for (char *letter = command; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return commands_run(command);
}

/* False if the frame is not whole. A repeated frame is answered again but not run again. */
static bool answer_framed(void)
{
    char *star = strrchr(line, '*');
    char *end = NULL;
    if (!star || strlen(star) != 5 || !isdigit((unsigned char)line[1]))
        return false;
    uint16_t checksum = wire_checksum(line, (size_t)(star - line));
    if (strtoul(star + 1, &end, 16) != checksum || *end)
        return false;
    *star = '\0';
    uint16_t number = (uint16_t)strtoul(line + 1, &end, 10);
    host_present = true;
    framed_ms = board_milliseconds();
    motion_host_heard();
    if (!can_repeat || number != last_number || checksum != last_checksum) {
        reply_begin();
        reply_text("@");
        reply_number(number, false);
        reply_text(" ");
        run(end);
    }
    can_repeat = true;
    last_number = number;
    last_checksum = checksum;
    reply_send(true);
    return true;
}

/* A damaged line must not replace the stored reply, which the host may yet ask for again. */
static void answer_damaged(void)
{
    for (const char *letter = "error 1 damaged line\r\n"; *letter; letter++)
        board_serial_write(*letter);
}

static void answer(void)
{
    bool framed = line[0] == '@';
    if (damaged || (framed && !answer_framed()) ||
        (!framed && host_present && strcasecmp(line, "stop") != 0)) {
        answer_damaged();
    } else if (!framed) {
        can_repeat = false;
        reply_begin();
        if (run(line) == WIRE_OK)
            motion_host_heard();
        reply_send(false);
    }
}

void protocol_greet(void)
{
    char command[] = "id";
    commands_run(command);
    reply_send(false);
}

void protocol_poll(void)
{
    static bool after_return;
    if (host_present && (uint16_t)(board_milliseconds() - framed_ms) > HOST_MS)
        host_present = can_repeat = false;
    for (int16_t byte = board_serial_read(); byte >= 0; byte = board_serial_read()) {
        bool ends_line = byte == '\r' || (byte == '\n' && !after_return);
        after_return = byte == '\r';
        if (ends_line) {
            line[length] = '\0';
            answer();
            length = 0;
            damaged = false;
            return;
        }
        if (byte == '\b' || byte == 0x7F)
            length -= length > 0;
        else if (byte == 0 || length == sizeof line - 1)
            damaged = true;
        else if (byte != '\n')
            line[length++] = (char)byte;
    }
}

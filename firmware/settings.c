/* The table's settings, and what it remembers through a reset. */
#include "settings.h"

#include "board/board.h"
#include "wire.h"

enum { LAYOUT_VERSION = 1, BLANK = 0xFF, MEMO_ADDRESS = 0, SETTINGS_ADDRESS = 16 };

const setting_rule setting_rules[SETTING_COUNT] = {
    [SETTING_STEPS_PER_TURN] = {"steps_per_turn", false, 3600, 32000, 1000000},
    [SETTING_SPEED] = {"speed", true, 1000, 20000, 45000},
    [SETTING_ACCELERATION] = {"acceleration", true, 2000, 30000, 60000},
    [SETTING_MIN_ANGLE] = {"min_angle", true, -200000, -190000, -20000},
    [SETTING_MAX_ANGLE] = {"max_angle", true, 20000, 190000, 200000},
    [SETTING_BACKLASH] = {"backlash", true, 0, 2000, 5000},
    [SETTING_HOME_ANGLE] = {"home_angle", true, -10000, 0, 10000},
    [SETTING_REVERSE] = {"reverse", false, 0, 0, 1},
    [SETTING_ENCODER_COUNTS] = {"encoder_counts", false, -100000, 0, 100000},
};

typedef struct {
    uint8_t version;
    int32_t values[SETTING_COUNT];
    uint16_t checksum;
} record;

static record current;
static int8_t memos[MEMO_COUNT];

static uint16_t checksum(void)
{
    return wire_checksum(&current, offsetof(record, checksum));
}

bool settings_load(void)
{
    board_storage_read(MEMO_ADDRESS, memos, sizeof memos);
    board_storage_read(SETTINGS_ADDRESS, &current, sizeof current);
    if (current.version == LAYOUT_VERSION && current.checksum == checksum())
        return true;
    bool blank = current.version == BLANK;
    for (int which = 0; which < SETTING_COUNT; which++)
        current.values[which] = setting_rules[which].initial;
    return blank;
}

void settings_save(void)
{
    current.version = LAYOUT_VERSION;
    current.checksum = checksum();
    board_storage_write(SETTINGS_ADDRESS, &current, sizeof current);
}

int32_t settings_get(setting which)
{
    return current.values[which];
}

bool settings_set(setting which, int32_t value)
{
    if (value < setting_rules[which].lowest || value > setting_rules[which].highest)
        return false;
    current.values[which] = value;
    return true;
}

/* Memos are stored inverted, because blank EEPROM is all ones. */
int8_t settings_recall(memo which)
{
    return (int8_t)~memos[which];
}

void settings_remember(memo which, int8_t value)
{
    if (settings_recall(which) == value)
        return;
    memos[which] = (int8_t)~value;
    board_storage_write(MEMO_ADDRESS + which, &memos[which], 1);
}

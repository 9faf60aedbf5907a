/* The table's settings, and what it remembers through a reset. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

/* Angles, speeds and accelerations are in thousandths of a degree. */
typedef enum {
    SETTING_STEPS_PER_TURN,
    SETTING_SPEED,
    SETTING_ACCELERATION,
    SETTING_MIN_ANGLE,
    SETTING_MAX_ANGLE,
    SETTING_BACKLASH,
    SETTING_HOME_ANGLE,
    SETTING_REVERSE,
    SETTING_ENCODER_COUNTS,
    SETTING_COUNT
} setting;

typedef struct {
    const char *name;
    bool thousandths;
    int32_t lowest;
    int32_t initial;
    int32_t highest;
} setting_rule;

extern const setting_rule setting_rules[SETTING_COUNT];

/* False if the stored settings are damaged; the defaults then apply. */
bool settings_load(void);
void settings_save(void);
int32_t settings_get(setting which);

/* False if the value is out of range. */
bool settings_set(setting which, int32_t value);

/* Single bytes that are stored as soon as they change, and read 0 on a new chip. */
typedef enum { MEMO_EMERGENCY, MEMO_FAR_SIDE, MEMO_COUNT } memo;
int8_t settings_recall(memo which);
void settings_remember(memo which, int8_t value);

#endif

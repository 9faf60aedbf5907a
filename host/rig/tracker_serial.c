/* A tracker on a serial line, such as nvsonic's: a quaternion's w, x, y and z as text, with commas
 * between them. */
#include "formats/text.h"
#include "rig/tracker.h"

static bool parse(const char *bytes, size_t size, es_tracker_inbox *inbox)
{
    es_tracker_reading *reading = &inbox->reading;
    ES_AUTO char *text = es_format("%.*s", (int)size, bytes);
    char *rest = text;
    *reading = (es_tracker_reading){.kind = ES_TRACKED_QUATERNION};
    for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
        if (!rest || !es_text_number(es_text_trim(strsep(&rest, ",")), &reading->values[i]))
            return false;
    return !rest;
}

const es_tracker_driver es_serial_tracker = {0, parse};

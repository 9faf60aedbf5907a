/* opentrack's "UDP over network": six doubles as this machine has them, which are x, y, z, yaw,
 * pitch and roll. The position is not used; the sound tells it. */
#include "rig/tracker.h"

static bool parse(const char *bytes, size_t size, es_tracker_inbox *inbox)
{
    double values[6];
    if (size != sizeof values)
        return false;
    memcpy(values, bytes, size);
    inbox->reading = (es_tracker_reading){ES_TRACKED_ANGLES, {values[3], values[4], values[5], 0}};
    return true;
}

const es_tracker_driver es_opentrack_tracker = {4242, parse};

/* A tracker that sends OSC: yaw, pitch and roll to an address that ends in "ypr", or w, x, y and z
 * to one whose last part begins with "quat". */
#include <arpa/inet.h>
#include <lo/lo.h>

#include "rig/tracker.h"

enum { BUNDLE_HEAD = 16 };

static bool parse_message(const char *bytes, size_t size, es_tracker_reading *reading)
{
    /* liblo wants bytes that it may change, on a word's boundary. */
    ES_AUTO char *copy = memcpy(es_alloc(size + sizeof(double), 1), bytes, size);
    lo_message message = lo_message_deserialise(copy, size, NULL);
    if (!message)
        return false;
    const char *name = strrchr(copy, '/') ? strrchr(copy, '/') + 1 : "";
    es_tracked kind = !strcasecmp(name, "ypr")        ? ES_TRACKED_ANGLES
                      : !strncasecmp(name, "quat", 4) ? ES_TRACKED_QUATERNION
                                                      : ES_NOT_TRACKED;
    const char *types = lo_message_get_types(message);
    size_t count = kind == ES_TRACKED_ANGLES ? 3 : 4;
    bool fits = kind && strlen(types) == count && strspn(types, "fdi") == count;
    if (fits)
        *reading = (es_tracker_reading){.kind = kind};
    for (size_t i = 0; fits && i < count; i++) {
        lo_arg value = {0};
        memcpy(&value, lo_message_get_argv(message)[i], types[i] == LO_DOUBLE ? 8 : 4);
        reading->values[i] = (double)lo_hires_val((lo_type)types[i], &value);
    }
    lo_message_free(message);
    return fits;
}

/* A bundle's elements follow its head, each after its size. liblo opens bundles only in a server of
 * its own, which would listen on every address. Their heads are simply stepped over. */
static bool parse(const char *bytes, size_t size, es_tracker_reading *reading)
{
    if (size < BUNDLE_HEAD || memcmp(bytes, "#bundle", 8) != 0)
        return parse_message(bytes, size, reading);
    bool found = false;
    for (size_t at = BUNDLE_HEAD; at + sizeof(uint32_t) <= size;) {
        uint32_t length = 0;
        memcpy(&length, bytes + at, sizeof length);
        length = ntohl(length);
        at += sizeof length;
        if (length > size - at)
            break;
        bool nested = length >= BUNDLE_HEAD && !memcmp(bytes + at, "#bundle", 8);
        found |= !nested && parse_message(bytes + at, length, reading);
        at += nested ? BUNDLE_HEAD : length;
    }
    return found;
}

const es_tracker_driver es_osc_tracker = {9000, parse};

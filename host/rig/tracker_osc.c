/* A tracker that sends OSC: three angles or a quaternion, in one message or each in its own. */
#include <arpa/inet.h>
#include <fnmatch.h>
#include <lo/lo.h>
#include <stdio.h>

#include "dsp/vector.h"
#include "rig/tracker.h"

enum { BUNDLE_HEAD = 16, MOST_NUMBERS = 5 };

/* By the last part of the address. `first` is the place of the first number in a reading, and the
 * others follow it round. Android's rotation vector has w last, or not at all, and then perhaps its
 * accuracy. */
static const struct {
    const char *name;
    size_t fewest;
    size_t most;
    es_tracked kind;
    size_t first;
} forms[] = {{"ypr", 3, 3, ES_TRACKED_ANGLES, 0},
             {"orientation", 3, 3, ES_TRACKED_ANGLES, 0},
             {"yaw", 1, 1, ES_TRACKED_ANGLES, 0},
             {"pitch", 1, 1, ES_TRACKED_ANGLES, 1},
             {"roll", 1, 1, ES_TRACKED_ANGLES, 2},
             {"quat*", 4, 4, ES_TRACKED_QUATERNION, 0},
             {"orientation", 4, 4, ES_TRACKED_QUATERNION, 0},
             {"*rotationvector", 3, 5, ES_TRACKED_QUATERNION, 1},
             {"qw", 1, 1, ES_TRACKED_QUATERNION, 0},
             {"qx", 1, 1, ES_TRACKED_QUATERNION, 1},
             {"qy", 1, 1, ES_TRACKED_QUATERNION, 2},
             {"qz", 1, 1, ES_TRACKED_QUATERNION, 3}};

static void note_unread(es_tracker_inbox *inbox, const char *address, const char *types)
{
    ES_AUTO char *entry = es_format("%.60s [%.8s]", address, types);
    size_t used = strlen(inbox->unread);
    if (!strstr(inbox->unread, entry) && used + strlen(entry) + 2 < sizeof inbox->unread)
        snprintf(inbox->unread + used, sizeof inbox->unread - used, "%s%s", used ? ", " : "",
                 entry);
}

/* A reading is whole when each part has come; or, once all have, when one comes again, since some
 * send only what has changed. */
static bool take_part(es_tracker_inbox *inbox, size_t form, double value)
{
    es_tracked kind = forms[form].kind;
    unsigned all = kind == ES_TRACKED_ANGLES ? 0x7 : 0xF;
    unsigned bit = 1U << forms[form].first;
    es_tracker_parts *parts = &inbox->parts[kind == ES_TRACKED_QUATERNION];
    bool again = parts->fresh & bit;
    parts->values[forms[form].first] = value;
    parts->known |= bit;
    parts->fresh |= bit;
    if (parts->known != all || (parts->fresh != all && !again))
        return false;
    parts->fresh = 0;
    return true;
}

/* Two sensors of one telephone have different zeros, so only the first to give a reading is heard.
 */
static bool take(es_tracker_inbox *inbox, const char *address, const double *numbers, size_t count)
{
    const char *name = strrchr(address, '/') ? strrchr(address, '/') + 1 : "";
    size_t form = 0;
    while (form < ES_COUNT(forms) && (fnmatch(forms[form].name, name, FNM_CASEFOLD) != 0 ||
                                      count < forms[form].fewest || count > forms[form].most))
        form++;
    if (form == ES_COUNT(forms))
        return false;
    bool apart = count == 1;
    es_tracker_reading reading = {.kind = forms[form].kind};
    bool quaternion = reading.kind == ES_TRACKED_QUATERNION;
    char source[sizeof inbox->source];
    snprintf(source, sizeof source, "%.*s%s", (int)(strlen(address) - apart * strlen(name)),
             address,
             !apart       ? ""
             : quaternion ? "{qw,qx,qy,qz}"
                          : "{yaw,pitch,roll}");
    if ((*inbox->source && strcmp(source, inbox->source) != 0) ||
        (apart && !take_part(inbox, form, *numbers)))
        return false;
    for (size_t i = 0; i < ES_MIN(count, ES_TRAIL_VALUES); i++)
        reading.values[(forms[form].first + i) % ES_TRAIL_VALUES] = numbers[i];
    if (apart)
        memcpy(reading.values, inbox->parts[quaternion].values, sizeof reading.values);
    else if (quaternion && count == 3)
        reading.values[0] = sqrt(fmax(0, 1 - es_energy(numbers, 3)));
    memcpy(inbox->source, source, sizeof source);
    inbox->reading = reading;
    return true;
}

static bool is_part_of_source(const es_tracker_inbox *inbox, const char *address)
{
    const char *brace = strchr(inbox->source, '{');
    size_t start = brace ? (size_t)(brace - inbox->source) : 0;
    return brace && !strncmp(address, inbox->source, start) && address[start] &&
           strcasestr(brace, address + start);
}

static bool parse_message(const char *bytes, size_t size, es_tracker_inbox *inbox)
{
    /* liblo wants bytes that it may change, on a word's boundary. */
    ES_AUTO char *address = memcpy(es_alloc(size + sizeof(double), 1), bytes, size);
    lo_message message = lo_message_deserialise(address, size, NULL);
    if (!message)
        return false;
    const char *types = lo_message_get_types(message);
    size_t count = strspn(types, "fdi");
    count = types[count] || count > MOST_NUMBERS ? 0 : count;
    double numbers[MOST_NUMBERS] = {0};
    for (size_t i = 0; i < count; i++) {
        lo_arg value = {0};
        memcpy(&value, lo_message_get_argv(message)[i], types[i] == LO_DOUBLE ? 8 : 4);
        numbers[i] = (double)lo_hires_val((lo_type)types[i], &value);
    }
    bool known = *inbox->source;
    bool read = take(inbox, address, numbers, count);
    if (read && !known) /* its first parts were listed, and the others will come again */
        *inbox->unread = '\0';
    if (!read && !is_part_of_source(inbox, address))
        note_unread(inbox, address, types);
    lo_message_free(message);
    return read;
}

/* A bundle's elements follow its head, each after its size. liblo opens bundles only in a server of
 * its own, which would listen on every address. Their heads are simply stepped over. */
static bool parse(const char *bytes, size_t size, es_tracker_inbox *inbox)
{
    if (size < BUNDLE_HEAD || memcmp(bytes, "#bundle", 8) != 0)
        return parse_message(bytes, size, inbox);
    bool found = false;
    for (size_t at = BUNDLE_HEAD; at + sizeof(uint32_t) <= size;) {
        uint32_t length = 0;
        memcpy(&length, bytes + at, sizeof length);
        length = ntohl(length);
        at += sizeof length;
        if (length > size - at)
            break;
        bool nested = length >= BUNDLE_HEAD && !memcmp(bytes + at, "#bundle", 8);
        found |= !nested && parse_message(bytes + at, length, inbox);
        at += nested ? BUNDLE_HEAD : length;
    }
    return found;
}

const es_tracker_driver es_osc_tracker = {9000, parse};

/* A head tracker, whatever it speaks. */
#include "rig/tracker.h"

#include <errno.h>
#include <netdb.h>
#include <stdatomic.h>
#include <unistd.h>

#include "core/direction.h"
#include "core/lock.h"
#include "core/parallel.h"
#include "dsp/vector.h"
#include "rig/link.h"

#define POLL_S 0.004
#define LARGEST_VALUE 1e5
/* A live sensor's last digit stirs. One that has lost the head may go on sending its last pose. */
#define FROZEN_S 5.0
enum { MOST_BYTES = 2048, MOST_AT_ONCE = 64 };

/* In the order of [tracker] driver's choices, after "none". */
static const es_tracker_driver *const drivers[] = {&es_osc_tracker, &es_opentrack_tracker,
                                                   &es_serial_tracker};

struct es_tracker {
    const es_tracker_driver *driver;
    char *name;
    int socket;
    void *line;
    char pending[MOST_BYTES];
    size_t pending_size;
    double unit_deg;
    pthread_mutex_t lock; /* over the inbox */
    es_tracker_inbox inbox;
    es_trail *trail;
    es_tracker_reading last;
    _Atomic double changed_s;
    _Atomic es_tracked kind;
    atomic_bool garbled; /* something came that was no reading */
    atomic_bool closing;
    pthread_t thread;
    bool running;
};

void es_tracker_unwrap(es_tracker_reading *reading, const es_tracker_reading *before)
{
    double *values = reading->values;
    if (reading->kind != ES_TRACKED_QUATERNION)
        for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
            values[i] = before->values[i] + es_wrap_180(values[i] - before->values[i]);
    else if (es_dot(values, before->values, ES_TRAIL_VALUES) < 0)
        es_scale(values, ES_TRAIL_VALUES, -1);
}

static void take_in(es_tracker *tracker, const char *bytes, size_t size)
{
    ES_LOCKED(&tracker->lock);
    bool sound = tracker->driver->parse(bytes, size, &tracker->inbox);
    es_tracker_reading reading = tracker->inbox.reading;
    if (reading.kind == ES_TRACKED_ANGLES)
        es_scale(reading.values, ES_TRAIL_VALUES, tracker->unit_deg);
    double energy = es_energy(reading.values, ES_TRAIL_VALUES);
    sound &= reading.kind == ES_TRACKED_QUATERNION ? fabs(energy - 1) < 0.1
                                                   : energy < LARGEST_VALUE * LARGEST_VALUE;
    tracker->garbled |= !sound;
    if (!sound || (tracker->kind && reading.kind != tracker->kind))
        return;
    if (tracker->kind)
        es_tracker_unwrap(&reading, &tracker->last);
    for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
        if (!tracker->kind || fabs(reading.values[i] - tracker->last.values[i]) > 1e-9)
            tracker->changed_s = es_now_s();
    tracker->last = reading;
    es_trail_add(tracker->trail, es_now_s(), reading.values);
    tracker->kind = reading.kind;
}

static bool read_packet(es_tracker *tracker)
{
    long size = recv(tracker->socket, tracker->pending, MOST_BYTES, MSG_DONTWAIT);
    if (size > 0)
        take_in(tracker, tracker->pending, (size_t)size);
    return size >= 0;
}

static bool read_line(es_tracker *tracker)
{
    char bytes[256];
    long count = es_serial_transport.read(tracker->line, bytes, sizeof bytes, 0);
    for (long i = 0; i < count; i++) {
        bool ends = bytes[i] == ';' || bytes[i] == '\n' || bytes[i] == '\r';
        if (ends && tracker->pending_size)
            take_in(tracker, tracker->pending, tracker->pending_size);
        if (ends || tracker->pending_size == MOST_BYTES)
            tracker->pending_size = 0;
        else
            tracker->pending[tracker->pending_size++] = bytes[i];
    }
    return count > 0;
}

static void *listen_on(void *argument)
{
    es_tracker *tracker = argument;
    for (; !tracker->closing; es_sleep_s(POLL_S))
        for (int i = 0; i < MOST_AT_ONCE && (tracker->line ? read_line : read_packet)(tracker); i++)
            continue;
    return NULL;
}

static bool bind_socket(es_tracker *tracker, const char *address, const char *port, es_error *error)
{
    struct addrinfo *found = NULL;
    const struct addrinfo wanted = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV | AI_PASSIVE,
                                    .ai_socktype = SOCK_DGRAM};
    long number = strtol(port, NULL, 10);
    if (number < 1 || number > UINT16_MAX || getaddrinfo(address, port, &wanted, &found) != 0)
        return ES_FAIL(error, "[tracker] needs a port from 1 to 65535, and an address in numbers, "
                              "such as 127.0.0.1");
    tracker->socket = socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool bound = tracker->socket >= 0 && !bind(tracker->socket, found->ai_addr, found->ai_addrlen);
    int cause = errno;
    freeaddrinfo(found);
    return bound || ES_FAIL(error, "cannot listen there: %s%s", strerror(cause),
                            cause == EADDRINUSE ? "; close the program that has the port" : "");
}

es_tracker *es_tracker_open(const es_rig *rig, es_error *error)
{
    ES_OWNED(es_tracker) *tracker = es_alloc(1, sizeof *tracker);
    const es_tracker_driver *driver = tracker->driver = drivers[rig->tracker.driver - 1];
    ES_AUTO char *port = *rig->tracker.port || !driver->usual_port
                             ? es_format("%s", rig->tracker.port)
                             : es_format("%d", driver->usual_port);
    tracker->socket = -1;
    tracker->unit_deg = (double[]){1, 180 / M_PI, 360}[rig->tracker.unit];
    pthread_mutex_init(&tracker->lock, NULL);
    tracker->trail = es_trail_new();
    tracker->name = driver->usual_port ? es_format("%s port %s", rig->tracker.address, port)
                                       : es_format("%s", port);
    if (!driver->usual_port)
        tracker->line = es_serial_transport.open(port, rig->tracker.baud, error);
    if (driver->usual_port ? !bind_socket(tracker, rig->tracker.address, port, error)
                           : !tracker->line)
        return ES_FAIL_AT_NULL(error, "the tracker at %s", tracker->name);
    tracker->running = es_start_thread(&tracker->thread, listen_on, tracker);
    return tracker->running ? es_steal(&tracker)
                            : ES_FAIL_NULL(error, "cannot start a thread for the tracker");
}

void es_tracker_close(es_tracker *tracker)
{
    if (!tracker)
        return;
    tracker->closing = true;
    if (tracker->running)
        pthread_join(tracker->thread, NULL);
    if (tracker->line)
        es_serial_transport.close(tracker->line);
    if (tracker->socket >= 0)
        close(tracker->socket);
    es_trail_free(tracker->trail);
    free(tracker->name);
    free(tracker);
}

es_trail *es_tracker_trail(es_tracker *tracker)
{
    return tracker->trail;
}

es_tracked es_tracker_kind(es_tracker *tracker)
{
    return tracker->kind;
}

char *es_tracker_addresses(es_tracker *tracker)
{
    ES_LOCKED(&tracker->lock);
    const es_tracker_inbox *inbox = &tracker->inbox;
    ES_AUTO char *words =
        es_format("%s%s%s%s", *inbox->source ? "; earshot reads " : "", inbox->source,
                  *inbox->unread ? "; not read: " : "", inbox->unread);
    ES_OWNED(json_t) *text = es_json_text(words);
    return es_format("%s", json_string_value(text));
}

bool es_tracker_check(es_tracker *tracker, es_error *error)
{
    bool heard = es_now_s() - es_trail_end_s(tracker->trail) < ES_TRACKER_SILENCE_S;
    const char *fault =
        !tracker->kind
            ? tracker->garbled ? "sends nothing that its driver can read" : "has sent nothing"
        : !heard                                     ? "has gone silent"
        : es_now_s() - tracker->changed_s > FROZEN_S ? "sends one and the same reading"
                                                     : NULL;
    if (!fault)
        return true;
    ES_AUTO char *addresses = es_tracker_addresses(tracker);
    bool elsewhere = tracker->driver == &es_osc_tracker && !tracker->kind && !tracker->garbled;
    return ES_FAIL_AS(error, ES_ERROR_TAKE, "the tracker at %s %s%s", tracker->name, fault,
                      elsewhere ? " (opentrack sends OSC to port 53101, and Headitude to 3001)"
                                : addresses);
}

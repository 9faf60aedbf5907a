/* The simulated clock, on which the card, the table and the program under test all run. */
#include "virtual/clock.h"

#include <signal.h>

#include "virtual/process.h"

#define MOST_LAG_S 0.005 /* that a paced clock makes up for; a program's thinking is not hidden */
#define LOOK_S 0.05

enum { MOST_TICKS_AT_ONCE = 20, IDLE_MS = 5, LOOKS = 20 };

typedef enum {
    RUNNING, /* time stands still for it */
    WAITING,
    AWAY /* time stands still for its process, while a command that it started does its work */
} activity;

typedef struct {
    int64_t number;
    int connection;
    pid_t process;
    activity state;
    bool unseen; /* it waits in a way that the shim does not see, so the clock leaves it behind */
    int64_t until_ms;
    int64_t awaited; /* the number of a thread whose end it waits for, or 0 */
    int64_t wakes;
} thread;

struct es_clock {
    es_clock_setup setup;
    es_card *card;
    es_cable *cable;
    _Atomic int64_t *now_ms; /* shared with the programs */
    thread *threads;
    size_t count;
    int64_t joined;
    double next_tick_s; /* this and the next are real times */
    double looked_s;
    int looks; /* in a row, at which the programs did nothing that the clock could see */
};

static void tick(void *context);

es_clock *es_clock_new(es_clock_setup setup, es_card *card, es_cable *cable, es_rig_state *state)
{
    es_clock *clock = es_alloc(1, sizeof *clock);
    *clock = (es_clock){setup, card, cable, .now_ms = &state->now_ms};
    es_card_set_clock(card, tick, clock);
    return clock;
}

void es_clock_free(es_clock *clock)
{
    if (!clock)
        return;
    free(clock->threads);
    free(clock);
}

#define EACH_THREAD(one, clock)                                                                    \
    for (thread *one = (clock)->threads; one && one < (clock)->threads + (clock)->count; one++)

static thread *find(const es_clock *clock, int connection)
{
    EACH_THREAD (one, clock)
        if (one->connection == connection)
            return one;
    return NULL;
}

/* One thread or, if `connection` is -1, all that a process has. */
static void forget(es_clock *clock, pid_t process, int connection)
{
    size_t kept = 0;
    EACH_THREAD (one, clock)
        if (one->process != process || (connection >= 0 && one->connection != connection))
            clock->threads[kept++] = *one;
    clock->count = kept;
}

/* Without a word, only a whole process ends. */
void es_clock_hang_up(es_clock *clock, int connection)
{
    const thread *one = find(clock, connection);
    if (one)
        forget(clock, one->process, -1);
}

bool es_clock_serve(es_clock *clock, int connection, const es_rig_request *request)
{
    thread *one = find(clock, connection);
    clock->looks = 0;
    if (!one && request->operation == ES_CLOCK_JOIN) {
        clock->threads = es_grow(clock->threads, clock->count + 1, sizeof(thread));
        clock->threads[clock->count++] =
            (thread){++clock->joined, connection, .process = es_socket_peer(connection)};
        return es_rig_answer(connection, clock->joined);
    }
    if (!one)
        return false;
    switch (request->operation) {
    case ES_CLOCK_WAIT:
    case ES_CLOCK_AWAIT_THREAD:
        one->state = WAITING;
        one->until_ms = request->operation == ES_CLOCK_WAIT ? request->value : INT64_MAX;
        one->awaited = request->operation == ES_CLOCK_WAIT ? 0 : request->value;
        one->wakes = request->wakes;
        return true;
    case ES_CLOCK_GO_AWAY:
        one->state = AWAY;
        break;
    case ES_CLOCK_OPEN_PORT:
        es_cable_receive(clock->cable);
        break;
    case ES_CLOCK_SET_DTR:
        es_cable_receive(clock->cable);
        es_cable_set_dtr(clock->cable, request->value);
        break;
    default:
        forget(clock, one->process, connection);
    }
    return es_rig_answer(connection, 0);
}

static bool is_due(const es_clock *clock, const thread *one)
{
    EACH_THREAD (other, clock)
        if (other->number == one->awaited)
            return false;
    return one->state == WAITING && (one->awaited || one->until_ms <= *clock->now_ms);
}

static bool wake_next(es_clock *clock)
{
    EACH_THREAD (one, clock) {
        if (is_due(clock, one)) {
            one->state = RUNNING;
            es_rig_answer(one->connection, 0);
            return true;
        }
    }
    return false;
}

static bool holds_the_clock(const thread *one)
{
    return one->state == RUNNING && !one->unseen;
}

static bool wants_time(const es_clock *clock, const thread *one)
{
    EACH_THREAD (other, clock)
        if (other->process == one->process && other->state == AWAY)
            return false;
    return one->state == WAITING;
}

/* Some programs wait by other calls than those that the shim replaces, and some never load it. If
 * such a one has the equipment and sleeps for a second, the clock goes on at the real pace. A
 * program that is merely slow, or stopped, is not asleep. */
static void look_for_unseen_waits(es_clock *clock)
{
    if (es_now_s() - clock->looked_s < LOOK_S)
        return;
    clock->looked_s = es_now_s();
    if (!clock->count)
        es_cable_receive(clock->cable);
    bool unseen =
        clock->count || es_card_is_running(clock->card) || es_cable_is_connected(clock->cable);
    EACH_THREAD (one, clock)
        unseen &= !holds_the_clock(one) || es_process_is_asleep(one->process);
    clock->looks = unseen ? ES_MIN(clock->looks + 1, LOOKS) : 0;
    EACH_THREAD (one, clock)
        one->unseen |= clock->looks == LOOKS && one->state == RUNNING;
}

static void tick(void *context)
{
    es_clock *clock = context;
    uint32_t events = es_cable_tick(clock->cable) ? ES_WAKE_PORT : 0;
    events |= es_card_tick(clock->card) ? ES_WAKE_CARD : 0;
    ++*clock->now_ms;
    EACH_THREAD (one, clock)
        if (one->wakes & events)
            one->until_ms = *clock->now_ms;
    if ((double)*clock->now_ms * ES_TICK_S >= clock->setup.interrupt_s && clock->count) {
        kill(clock->threads[0].process, SIGINT);
        clock->setup.interrupt_s = INFINITY;
    }
}

static int advance(es_clock *clock, double speed)
{
    double now_s = es_now_s();
    clock->next_tick_s = fmax(clock->next_tick_s, now_s - MOST_LAG_S);
    es_cable_receive(clock->cable);
    for (int ticks = 0; ticks < MOST_TICKS_AT_ONCE; ticks++) {
        if (clock->next_tick_s > now_s)
            return 1;
        clock->next_tick_s += ES_TICK_S / speed;
        tick(clock);
        if (wake_next(clock))
            return IDLE_MS;
    }
    return 0;
}

int es_clock_run(es_clock *clock)
{
    bool held = false;
    bool wanted = false;
    bool unseen = !clock->count && clock->looks == LOOKS;
    EACH_THREAD (one, clock) {
        held |= holds_the_clock(one);
        wanted |= wants_time(clock, one);
        unseen |= one->unseen;
    }
    if (held || !clock->count)
        look_for_unseen_waits(clock);
    if (held || wake_next(clock) || !(wanted || unseen))
        return IDLE_MS;
    return advance(clock, unseen ? 1 : clock->setup.speed);
}

/* The table's end of a serial cable: a pseudo-terminal, or a TCP port on the loopback address. */
#include "virtual/cable.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "virtual/datagrams.h"
#include "virtual/names.h"
#include "virtual/protocol.h"
#include "virtual/terminal.h"

#define PRESS_S 0.05 /* of the emergency button */
#define RESTING_S 0.5
#define STANDSTILL_S 0.1 /* between two moves */
#define PACKET_S 0.004   /* the longest that part of a line is held, as by a USB adapter */
#define SLOW_LINK_S 0.1
#define BYTE_FAULT_RATE (1.0 / 300)

typedef struct {
    double during_s[2]; /* from and until, on the machine's clock */
    double from_deg;
    double to_deg;
} move;

struct es_cable {
    es_controller *controller;
    es_faults *faults;
    char name[ES_TERMINAL_SIZE];
    es_datagrams *network; /* in place of a port */
    int listener;
    int file;
    bool connected;
    bool dtr;
    es_random random;
    char outgoing[4096];
    size_t outgoing_size;
    double begun_s; /* when the first of them came */
    double held_until_s;
    double time_s;
    double stepped_s;
    move *moves;
    size_t move_count;
    bool hung_up;   /* since the last tick */
    int pressed_at; /* the sweep at which the button was last pressed */
    double released_s;
    int hung_at; /* likewise for a hang */
};

static bool strikes(es_cable *cable, es_fault fault)
{
    return es_fault_active(cable->faults, fault) &&
           es_random_uniform(&cable->random, 0, 1) < BYTE_FAULT_RATE;
}

/* False if the byte is lost on the way. */
static bool carry(es_cable *cable, char *byte)
{
    if (strikes(cable, ES_FAULT_GARBLED_BYTES))
        *byte = (char)(*byte ^ 1 << (int)es_random_uniform(&cable->random, 0, 8));
    return !strikes(cable, ES_FAULT_DROPPED_BYTES);
}

static void on_send(void *user, char byte)
{
    es_cable *cable = user;
    if (strikes(cable, ES_FAULT_LATE_BYTES) && cable->time_s > cable->held_until_s + 0.1)
        cable->held_until_s = cable->time_s + 0.2;
    if (!cable->outgoing_size && es_fault_active(cable->faults, ES_FAULT_SLOW_LINK))
        cable->held_until_s = cable->time_s + SLOW_LINK_S;
    if (!cable->outgoing_size)
        cable->begun_s = cable->time_s;
    if (cable->connected && carry(cable, &byte) && cable->outgoing_size < sizeof cable->outgoing)
        cable->outgoing[cable->outgoing_size++] = byte;
}

static void hang_up(es_cable *cable)
{
    close(cable->file);
    cable->file = -1;
    cable->connected = false;
    cable->hung_up = true;
}

void es_cable_set_dtr(es_cable *cable, bool raised)
{
    if (raised && !cable->dtr)
        cable->controller->reset(cable->controller);
    cable->dtr = raised;
}

static bool lowers_dtr_on_close(const es_cable *cable)
{
    struct termios mode;
    return tcgetattr(cable->file, &mode) == 0 && (mode.c_cflag & HUPCL) &&
           !es_fault_active(cable->faults, ES_FAULT_NO_RESET);
}

/* Opening the pseudo-terminal raises DTR, whose edge resets an Arduino. A bridge has no such line.
 */
static void follow_connection(es_cable *cable, short events)
{
    if (cable->listener >= 0 && cable->file < 0) {
        cable->file = accept4(cable->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        cable->connected = cable->file >= 0;
        setsockopt(cable->file, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    } else if (cable->listener < 0 && cable->file >= 0) {
        bool open = !(events & POLLHUP);
        if (!open || !cable->connected) /* a program can come and go between two looks */
            es_cable_set_dtr(cable, open || (cable->dtr && !lowers_dtr_on_close(cable)));
        cable->connected = open;
    }
}

void es_cable_receive(es_cable *cable)
{
    if (cable->network) {
        es_datagrams_receive(cable->network, cable->time_s);
        return;
    }
    struct pollfd watch = {cable->file, POLLIN, 0};
    poll(&watch, 1, 0);
    follow_connection(cable, watch.revents);
    if (cable->listener < 0 && !(watch.revents & POLLIN))
        return;
    char bytes[256];
    long count = 0;
    while (cable->file >= 0 && (count = read(cable->file, bytes, sizeof bytes)) > 0)
        for (long i = 0; i < count; i++)
            if (carry(cable, &bytes[i]))
                cable->controller->receive(cable->controller, bytes[i]);
    if (cable->listener >= 0 && cable->file >= 0 && (count == 0 || errno != EAGAIN))
        hang_up(cable);
}

static void apply_faults(es_cable *cable)
{
    es_controller *controller = cable->controller;
    int sweep = cable->faults->sweep;
    bool press = es_fault_active(cable->faults, ES_FAULT_EMERGENCY_STOP);
    if (press && (sweep == 0 || cable->pressed_at != sweep))
        cable->released_s = cable->time_s + PRESS_S;
    cable->pressed_at = press ? sweep : -1;
    double *press_in_s = &cable->faults->press_in_s;
    if (*press_in_s > 0 && (*press_in_s -= ES_TICK_S) <= 0)
        cable->faults->button_held = true;
    controller->emergency_pressed =
        (cable->time_s < cable->released_s || cable->faults->button_held) &&
        !es_fault_active(cable->faults, ES_FAULT_DEAD_BUTTON);
    bool deaf = es_fault_active(cable->faults, ES_FAULT_LOCK_UP);
    if (controller->hang && sweep != cable->hung_at &&
        (deaf || es_fault_active(cable->faults, ES_FAULT_HANG))) {
        cable->hung_at = sweep;
        controller->hang(controller, deaf);
    }
    controller->home_disconnected = es_fault_active(cable->faults, ES_FAULT_NO_HOME);
    controller->platter->jammed = es_fault_active(cable->faults, ES_FAULT_STALL);
    if (cable->connected && es_fault_active(cable->faults, ES_FAULT_UNPLUG_TABLE))
        hang_up(cable);
}

static void note_step(es_cable *cable)
{
    const es_platter *platter = cable->controller->platter;
    if (!cable->move_count || cable->time_s > cable->stepped_s + STANDSTILL_S) {
        cable->moves = es_grow(cable->moves, ++cable->move_count, sizeof *cable->moves);
        cable->moves[cable->move_count - 1] =
            (move){{platter->stepped_s}, .from_deg = platter->angle_deg};
    }
    cable->moves[cable->move_count - 1].during_s[1] = platter->stepped_s;
    cable->moves[cable->move_count - 1].to_deg = platter->angle_deg;
    cable->stepped_s = cable->time_s;
}

bool es_cable_tick(es_cable *cable)
{
    long steps = cable->controller->platter->steps;
    cable->hung_up = false;
    apply_faults(cable);
    cable->controller->run(cable->controller, ES_TICK_S);
    cable->time_s += ES_TICK_S;
    if (cable->controller->platter->steps != steps)
        note_step(cable);
    if (cable->network)
        return es_datagrams_tick(cable->network, cable->time_s);
    bool due = cable->outgoing_size && cable->time_s >= cable->held_until_s &&
               (cable->outgoing[cable->outgoing_size - 1] == '\n' ||
                cable->time_s > cable->begun_s + PACKET_S);
    if (!due || (cable->connected && write(cable->file, cable->outgoing, cable->outgoing_size) < 0))
        return cable->hung_up;
    cable->outgoing_size = 0;
    return true;
}

double es_cable_run_out(es_cable *cable)
{
    es_cable_receive(cable);
    for (double from_s = cable->time_s; cable->time_s < fmax(from_s, cable->stepped_s) + RESTING_S;)
        es_cable_tick(cable);
    return cable->stepped_s;
}

bool es_cable_is_connected(const es_cable *cable)
{
    return cable->connected;
}

static bool open_listener(es_cable *cable)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    cable->listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (cable->listener < 0 || bind(cable->listener, (struct sockaddr *)&address, size) != 0 ||
        listen(cable->listener, 1) != 0 ||
        getsockname(cable->listener, (struct sockaddr *)&address, &size) != 0)
        return false;
    return snprintf(cable->name, sizeof cable->name, ES_BRIDGE_FORMAT, ntohs(address.sin_port)) > 0;
}

es_cable *es_cable_new(es_controller *controller, es_faults *faults, es_random random,
                       es_cable_kind kind, es_error *error)
{
    ES_OWNED(es_cable) *cable = es_alloc(1, sizeof *cable);
    *cable = (es_cable){controller, faults, .listener = -1, .file = -1, .random = random};
    controller->user = cable;
    controller->on_send = on_send;
    if (kind == ES_CABLE_UDP)
        cable->network =
            es_datagrams_new(controller, faults, random, cable->name, sizeof cable->name);
    return (kind == ES_CABLE_UDP   ? cable->network != NULL
            : kind == ES_CABLE_TCP ? open_listener(cable)
                                   : es_terminal_open(&cable->file, cable->name))
               ? es_steal(&cable)
               : ES_FAIL_NULL(error, "cannot make the table's port: %s", strerror(errno));
}

void es_cable_free(es_cable *cable)
{
    if (!cable)
        return;
    close(cable->file);
    close(cable->listener);
    es_datagrams_free(cable->network);
    free(cable->moves);
    free(cable);
}

const char *es_cable_name(const es_cable *cable)
{
    return cable->name;
}

json_t *es_cable_log(const es_cable *cable)
{
    json_t *moves = json_array();
    for (size_t i = 0; i < cable->move_count; i++)
        json_array_append_new(moves, json_pack("{so sf sf}", "during_s",
                                               es_json_numbers(cable->moves[i].during_s, 2, 4),
                                               "from_deg", cable->moves[i].from_deg, "to_deg",
                                               cable->moves[i].to_deg));
    return json_pack("{so si si si}", "moves", moves, "resets_in_motion",
                     cable->controller->resets_in_motion, "stored_changes",
                     cable->controller->stored_changes, "bytes_to_loader",
                     cable->controller->bytes_to_loader);
}

/* The table's end of a serial cable: a pseudo-terminal, or a TCP port on the loopback address. */
#include "virtual/cable.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <termios.h>
#include <unistd.h>

#include "core/random.h"

/* Simulated time runs fast only this far past the board's last answer, and then slowly, so that
 * neither the simulation's speed nor a busy machine trips the firmware's one-second watchdog. */
#define FAST_WINDOW_S 0.25
#define SILENT_PACE 0.15
#define BYTE_FAULT_RATE (1.0 / 300)

struct es_cable {
    es_controller *controller;
    const es_faults *faults;
    double speed;
    char name[64];
    int listener;
    int file;
    bool connected;
    pthread_t thread;
    atomic_bool running;
    es_random random;
    char outgoing[4096];
    size_t outgoing_size;
    double held_until_s;
    double fast_left_s;
    int pressed_at; /* the sweep at which the button was last pressed */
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
    if (byte == '*' || byte == '>') /* the end of a framed reply, or of GRBL's report */
        cable->fast_left_s = FAST_WINDOW_S;
    if (strikes(cable, ES_FAULT_LATE_BYTES) && es_now_s() > cable->held_until_s + 0.1)
        cable->held_until_s = es_now_s() + 0.2;
    if (cable->connected && carry(cable, &byte) && cable->outgoing_size < sizeof cable->outgoing)
        cable->outgoing[cable->outgoing_size++] = byte;
}

static void hang_up(es_cable *cable)
{
    close(cable->file);
    cable->file = -1;
    cable->connected = false;
}

/* Opening the pseudo-terminal resets the board, as it does an Arduino. A bridge does not. */
static void follow_connection(es_cable *cable, short events)
{
    if (cable->listener >= 0 && cable->file < 0) {
        cable->file = accept4(cable->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        cable->connected = cable->file >= 0;
        setsockopt(cable->file, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    } else if (cable->listener < 0 && cable->file >= 0) {
        if (!cable->connected && !(events & POLLHUP))
            cable->controller->reset(cable->controller);
        cable->connected = !(events & POLLHUP);
    }
    if (cable->connected && es_fault_active(cable->faults, ES_FAULT_UNPLUG_TABLE))
        hang_up(cable);
}

static void exchange(es_cable *cable)
{
    struct pollfd watch = {cable->file, POLLIN, 0};
    if (cable->outgoing_size && es_now_s() >= cable->held_until_s &&
        (!cable->connected || write(cable->file, cable->outgoing, cable->outgoing_size) > 0))
        cable->outgoing_size = 0;
    poll(&watch, 1, 1);
    follow_connection(cable, watch.revents);
    char bytes[256];
    long count = watch.revents & POLLIN ? read(cable->file, bytes, sizeof bytes) : -1;
    if (count <= 0 && (watch.revents & POLLIN) && cable->listener >= 0)
        hang_up(cable);
    if (count <= 0 && watch.revents)
        es_sleep_s(1e-3);
    for (long i = 0; i < count; i++)
        if (carry(cable, &bytes[i]))
            cable->controller->receive(cable->controller, bytes[i]);
}

static void apply_faults(es_cable *cable)
{
    es_controller *controller = cable->controller;
    int sweep = cable->faults->sweep;
    bool press = es_fault_active(cable->faults, ES_FAULT_EMERGENCY_STOP);
    controller->emergency_pressed = press && (sweep == 0 || cable->pressed_at != sweep);
    cable->pressed_at = press ? sweep : -1;
    controller->home_disconnected = es_fault_active(cable->faults, ES_FAULT_NO_HOME);
    controller->platter->jammed = es_fault_active(cable->faults, ES_FAULT_STALL);
}

static void *serve(void *argument)
{
    es_cable *cable = argument;
    double last_s = es_now_s();
    double due_s = 0;
    while (cable->running) {
        exchange(cable);
        double now_s = es_now_s();
        double elapsed_s = fmin(now_s - last_s, 0.05);
        double fast_s = fmin(cable->fast_left_s, elapsed_s * (cable->speed - 1));
        last_s = now_s;
        cable->fast_left_s -= fast_s;
        due_s +=
            fast_s +
            elapsed_s * (cable->speed > 1 && cable->controller->minds_silence ? SILENT_PACE : 1);
        double before_s = cable->controller->time_s;
        if (due_s <= 0)
            continue;
        apply_faults(cable);
        cable->controller->run(cable->controller, due_s);
        due_s -= cable->controller->time_s - before_s;
    }
    return NULL;
}

static bool open_terminal(es_cable *cable)
{
    struct termios mode;
    cable->file = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (cable->file < 0 || unlockpt(cable->file) != 0 ||
        ptsname_r(cable->file, cable->name, sizeof cable->name) != 0 ||
        tcgetattr(cable->file, &mode) != 0)
        return false;
    cfmakeraw(&mode);
    /* Once the far end has been opened and closed, POLLHUP tells whether anyone has it open. */
    return tcsetattr(cable->file, TCSANOW, &mode) == 0 &&
           close(open(cable->name, O_RDWR | O_NOCTTY)) == 0;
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
    return snprintf(cable->name, sizeof cable->name, "tcp:127.0.0.1:%u", ntohs(address.sin_port)) >
           0;
}

es_cable *es_cable_start(es_controller *controller, const es_faults *faults, double speed, bool tcp,
                         es_error *error)
{
    es_cable *cable = es_alloc(1, sizeof *cable);
    *cable = (es_cable){controller,
                        faults,
                        speed,
                        .listener = -1,
                        .file = -1,
                        .running = true,
                        .random = es_random_seeded(1)};
    controller->user = cable;
    controller->on_send = on_send;
    if ((tcp ? open_listener : open_terminal)(cable) &&
        pthread_create(&cable->thread, NULL, serve, cable) == 0)
        return cable;
    es_error_set(error, "cannot make the table's port: %s", strerror(errno));
    cable->running = false;
    es_cable_stop(cable);
    return NULL;
}

void es_cable_stop(es_cable *cable)
{
    if (!cable)
        return;
    if (atomic_exchange(&cable->running, false))
        pthread_join(cable->thread, NULL);
    close(cable->file);
    close(cable->listener);
    free(cable);
}

const char *es_cable_name(const es_cable *cable)
{
    return cable->name;
}

/* earshot-rig: run a command with the virtual rig attached, and exit as it does. */
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include "core/parallel.h"
#include "formats/file.h"
#include "virtual/attach.h"
#include "virtual/kemar.h"
#include "virtual/names.h"

enum { MOST_CONNECTIONS = 256, NOT_RUN = -1 };

static volatile sig_atomic_t command_process;
static volatile sig_atomic_t child_changed;

static void note_child(int number)
{
    (void)number;
    child_changed = true;
}

static bool has_ended(int *status)
{
    if (!child_changed)
        return false;
    child_changed = false;
    return waitpid(command_process, status, WNOHANG) != 0;
}

/* The terminal signals the command by itself; anything else is passed on. */
static void pass_on(int number, siginfo_t *origin, void *context)
{
    (void)context;
    if (command_process > 0 && origin->si_code <= 0)
        kill(command_process, number);
}

static void free_controller(es_controller *controller)
{
    if (controller)
        controller->free(controller);
}
ES_DESTRUCTOR(es_controller, free_controller)
ES_DESTRUCTOR(es_rig_state, es_rig_state_unmap)

static es_controller *new_controller(const es_rig_options *options, es_platter *platter,
                                     es_error *error)
{
    const char *kind = options->table;
    ES_AUTO char *image = es_rig_part("firmware.elf");
    if (strcmp(kind, "earshot") != 0)
        return strcmp(kind, "et250") != 0 ? es_grbl_new(kind, platter) : es_et250_new(platter);
    ES_OWNED(es_controller) *board =
        es_avr_new(options->firmware ? options->firmware : image, platter, error);
    return board && (!options->loader || es_avr_add_loader(board, options->loader, error))
               ? es_steal(&board)
               : NULL;
}

static bool take_request(es_card *card, es_clock *clock, int connection)
{
    es_rig_request request;
    if (es_socket_move(connection, &request, sizeof request, false) &&
        (request.operation >= ES_CLOCK_JOIN ? es_clock_serve(clock, connection, &request)
                                            : es_card_serve(card, connection, &request)))
        return true;
    es_card_hang_up(card, connection);
    es_clock_hang_up(clock, connection);
    return false;
}

/* Serve the card and the clock until the command ends; its exit status, as a shell would give it.
 */
static int serve(es_card *card, es_clock *clock, int listener)
{
    struct pollfd watched[MOST_CONNECTIONS] = {{listener, POLLIN, 0}};
    size_t count = 1;
    int status = 0;
    while (!has_ended(&status)) {
        if (poll(watched, count, es_clock_run(clock)) <= 0)
            continue;
        for (size_t i = count - 1; i > 0; i--) {
            if (watched[i].revents && !take_request(card, clock, watched[i].fd)) {
                close(watched[i].fd);
                watched[i] = watched[--count];
            }
        }
        if (watched[0].revents && count < MOST_CONNECTIONS)
            watched[count++] =
                (struct pollfd){accept4(listener, NULL, NULL, SOCK_CLOEXEC), POLLIN, 0};
    }
    command_process = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int run_command(char **command, es_card *card, es_clock *clock, const char *socket_path,
                       es_error *error)
{
    struct sockaddr_un address = es_socket_address(socket_path);
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, MOST_CONNECTIONS) != 0) {
        es_error_set(error, "%s: cannot listen there: %s", socket_path, strerror(errno));
        return NOT_RUN;
    }
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < ES_COUNT(signals); i++)
        sigaction(signals[i],
                  &(struct sigaction){.sa_sigaction = pass_on, .sa_flags = SA_SIGINFO | SA_RESTART},
                  NULL);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = note_child, .sa_flags = SA_RESTART}, NULL);
    pid_t child = 0;
    int cause = posix_spawnp(&child, command[0], NULL, NULL, command, environ);
    command_process = child;
    if (cause)
        es_error_set(error, "cannot run %s: %s", command[0], strerror(cause));
    int status = cause ? NOT_RUN : serve(card, clock, listener);
    close(listener);
    return status;
}

static bool write_records(const es_rig_options *options, es_sound_field *field, const es_card *card,
                          es_cable *cable, es_error *error)
{
    /* A table that is still turning does not stop because the command has ended. */
    double rested_s = options->log ? es_cable_run_out(cable) : 0;
    ES_OWNED(json_t) *log = es_sound_field_log(field);
    json_object_set_new(log, "rested_s", es_json_rounded(rested_s, 3));
    json_object_set_new(log, "output_peaks", es_card_output_peaks(card));
    json_object_update_new(log, es_cable_log(cable));
    ES_OWNED(es_set) *truth = options->truth ? es_sound_field_truth(field) : NULL;
    return (!options->log || es_json_write(log, options->log, error)) &&
           (!truth || es_sofa_write(truth, options->truth, error));
}

static int run(es_rig_options *options, const char *folder, es_error *error)
{
    es_platter platter = {.angle_deg = options->start_deg,
                          .reversed = es_fault_active(&options->faults, ES_FAULT_REVERSED_MOTOR)};
    ES_OWNED(es_set) *head =
        !strcmp(options->head, "kemar") ? es_kemar_read(error) : es_sofa_read(options->head, error);
    ES_OWNED(es_controller) *controller = head ? new_controller(options, &platter, error) : NULL;
    if (!controller || !es_rig_options_read_room(options, error))
        return NOT_RUN;
    es_scene scene = options->scene;
    scene.head = head;
    scene.faults = &options->faults;
    scene.platter = &platter;
    ES_OWNED(es_virtual_tracker) *tracker = scene.tracker =
        options->tracker ? es_virtual_tracker_new(options->tracker,
                                                  es_scene_random(&scene, ES_RANDOM_TRACKER), error)
                         : NULL;
    if (options->tracker && !tracker)
        return NOT_RUN;
    if (tracker && *es_virtual_tracker_terminal(tracker))
        setenv(ES_TRACKER_VARIABLE, es_virtual_tracker_terminal(tracker), 1);
    ES_OWNED(es_sound_field) *field = es_sound_field_new(&scene);
    ES_AUTO char *state_path = es_format("%s/state", folder);
    ES_OWNED(es_rig_state) *state = es_rig_state_map(state_path, true);
    if (!state) {
        es_error_set(error, "%s: cannot share it: %s", state_path, strerror(errno));
        return NOT_RUN;
    }
    ES_OWNED(es_card) *card = es_card_new(options->card, field, &scene, state);
    ES_OWNED(es_cable) *cable =
        es_cable_new(controller, &options->faults, es_scene_random(&scene, ES_RANDOM_CABLE),
                     !strcmp(options->table, "et250") ? ES_CABLE_UDP
                     : options->tcp                   ? ES_CABLE_TCP
                                                      : ES_CABLE_SERIAL,
                     error);
    ES_AUTO char *socket_path = es_format("%s/socket", folder);
    ES_OWNED(es_clock) *clock = es_clock_new(options->clock, card, cable, state);
    if (!cable ||
        !es_rig_attach(options, folder, socket_path, state_path, es_cable_name(cable), error))
        return NOT_RUN;
    int status = run_command(options->command, card, clock, socket_path, error);
    return status == NOT_RUN || !write_records(options, field, card, cable, error) ? NOT_RUN
                                                                                   : status;
}

static int operate(const char *text, es_error *error)
{
    es_rig_request request = {.operation = ES_CARD_OPERATE};
    snprintf(request.text, sizeof request.text, "%s", text);
    int64_t answer = es_rig_call(es_rig_connect(), request, NULL, 0);
    es_error_set(error, "--operator %s: %s", text,
                 answer == -EINVAL ? "that is not one of the requests of [operator] command, or "
                                     "the motor holds the platter"
                                   : "this works only inside a command that earshot-rig runs");
    return answer < 0 ? NOT_RUN : 0;
}

static int run_in_scratch_folder(es_rig_options *options, es_error *error)
{
    ES_AUTO char *folder = es_folder_temporary(error);
    if (!folder)
        return NOT_RUN;
    int status = run(options, folder, error);
    es_folder_remove(folder);
    return status;
}

ES_START_ON_ONE_CORE;

int main(int count, char **arguments)
{
    static es_rig_options options;
    es_error error;
    es_tune_process();
    if (!es_rig_options_parse(count, arguments, &options, &error)) {
        fprintf(stderr, "earshot-rig: %s\nTry 'earshot-rig --help'.\n", error.message);
        return 2;
    }
    if (options.help) {
        es_rig_options_help(stdout);
        return 0;
    }
    int status = options.operate ? operate(options.operate, &error)
                                 : run_in_scratch_folder(&options, &error);
    if (status == NOT_RUN)
        fprintf(stderr, "earshot-rig: %s\n", error.message);
    return status == NOT_RUN ? 1 : status;
}

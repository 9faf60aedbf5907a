/* The terminal as the operator: notes, a progress bar, questions and Ctrl-C. */
#include <poll.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

#include "cli/cli.h"

enum { BAR_WIDTH = 30 };

static volatile sig_atomic_t interrupted;
static bool bar_showing;
static size_t map_lines; /* above that */

static void on_signal(int number)
{
    (void)number;
    interrupted = 1;
}

static bool is_interrupted(void *user)
{
    (void)user;
    if (interrupted && bar_showing)
        fputc('\n', stderr);
    bar_showing &= !interrupted;
    return interrupted;
}

static void clear_bar(void)
{
    if (bar_showing)
        fputs("\r\033[K", stderr);
    for (; bar_showing && map_lines; map_lines--)
        fputs("\033[A\033[K", stderr);
    bar_showing = false;
}

static void note(void *user, const char *text)
{
    (void)user;
    clear_bar();
    cli_print_text(stderr, text);
    fputc('\n', stderr);
}

static void progress(void *user, const es_progress *now)
{
    (void)user;
    char bar[BAR_WIDTH + 1] = "";
    for (size_t i = 0; i < BAR_WIDTH; i++)
        bar[i] = i * now->total < now->done * BAR_WIDTH ? '#' : '.';
    long left_s = (long)ceil(now->seconds_left);
    clear_bar();
    map_lines = 0;
    for (const char *at = now->coverage; at && *at; at++) {
        fputc(*at, stderr);
        map_lines += *at == '\n';
    }
    fprintf(stderr, "[%s] %zu/%zu ", bar, now->done, now->total);
    if (!now->coverage)
        fprintf(stderr, " azimuth %-5g", now->azimuth_deg);
    if (now->seconds_left >= 0)
        fprintf(stderr, " %ld:%02ld left", left_s / 60, left_s % 60);
    bar_showing = isatty(STDERR_FILENO) && now->done < now->total;
    if (!bar_showing)
        fputc('\n', stderr);
}

/* A key pressed before the question was asked must not start the table. */
bool cli_ask(const char *text, bool yes_or_no, double countdown_s, bool (*settled)(void *user),
             void *user)
{
    note(NULL, text);
    tcflush(STDIN_FILENO, TCIFLUSH);
    if (countdown_s > 0)
        fprintf(stderr, "Going on in %g s.\n", countdown_s);
    else
        fputs(yes_or_no ? "Type y for yes, or just Enter for no.\n"
                        : "Press Enter when ready, or Ctrl-C to stop.\n",
              stderr);
    struct pollfd keys = {STDIN_FILENO, POLLIN, 0};
    char first = 0;
    for (double end_s = es_now_s() + countdown_s; countdown_s <= 0 || es_now_s() < end_s;) {
        char key = 0;
        if (interrupted || (settled && settled(user)))
            return false;
        if (poll(&keys, 1, 20) <= 0)
            continue;
        if (read(keys.fd, &key, 1) == 1) {
            if (!first || first == ' ')
                first = key;
            if (key == '\n')
                return !yes_or_no || first == 'y' || first == 'Y';
        } else if (countdown_s > 0) {
            keys.fd = -1;
        } else {
            return false;
        }
    }
    return !interrupted;
}

static bool ask(void *user, const char *text, double countdown_s)
{
    return cli_ask(text, false, countdown_s, NULL, user);
}

const es_callbacks cli_notes = {.note = note};

const es_callbacks *cli_terminal(void)
{
    static const es_callbacks terminal = {
        .note = note, .progress = progress, .ask = ask, .interrupted = is_interrupted};
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < ES_COUNT(signals); i++)
        sigaction(signals[i], &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART},
                  NULL);
    signal(SIGPIPE, SIG_IGN);
    return &terminal;
}

/* Files that one thread replaces while another reads them, as a run and the operator's page do. */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "formats/file.h"
#include "tests/support/check.h"

static const char *const versions[] = {"short.", "a good deal longer."};

static void *replace_often(void *done)
{
    for (int i = 0; i < 20000; i++)
        if (link(versions[i % 2], "draft") != 0 || rename("draft", "file") != 0)
            abort();
    *(atomic_bool *)done = true;
    return NULL;
}

TEST(a_file_that_is_being_replaced_is_read_whole)
{
    es_error error;
    pthread_t thread;
    atomic_bool done = false;
    size_t torn = 0;
    for (size_t i = 0; i < ES_COUNT(versions); i++)
        write_text(versions[i], "%s", versions[i]);
    write_text("file", "%s", versions[0]);
    assert_int_equal(pthread_create(&thread, NULL, replace_often, &done), 0);
    do {
        size_t size = 0;
        ES_AUTO char *text = es_file_read("file", 100, &size, &error);
        torn += !text || text[size - 1] != '.';
    } while (!done);
    pthread_join(thread, NULL);
    assert_int_equal(torn, 0);
}

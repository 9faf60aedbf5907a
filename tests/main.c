/* The main function of each test program. An argument is a pattern for the tests' names. */
#include "tests/support/check.h"

static struct CMUnitTest tests[64];
static size_t test_count;

void enlist(struct CMUnitTest test)
{
    require(test_count < ES_COUNT(tests), &(es_error){.message = "too many tests for one program"});
    tests[test_count++] = test;
}

int main(int count, char **arguments)
{
    scratch_enter();
    cmocka_set_test_filter(count > 1 ? arguments[1] : "*");
    return _cmocka_run_group_tests(basename(arguments[0]), tests, test_count, NULL, NULL) != 0;
}

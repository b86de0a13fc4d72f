/* Lists the tests, or runs the one that is named. A test that passes prints nothing. */
#include "check.h"

int main(int argc, char **argv) {
	const struct test *lists[] = {command_tests, bad_call_tests, run_tests, host_tests};
	for (int i = 0; i < COUNT(lists); i++)
		for (const struct test *t = lists[i]; t->name; t++) {
			if (argc < 2) {
				puts(t->name);
			} else if (strcmp(argv[1], t->name) == 0) {
				t->run();
				return 0;
			}
		}
	return argc > 1;
}

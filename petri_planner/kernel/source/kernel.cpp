// The functions that library.py calls. It is a plain C interface, so building needs no Python headers.
#include <new>

#include "greedy.hpp"
#include "stubborn.hpp"
#include "width.hpp"

#define EXPORTED extern "C" __attribute__((visibility("default")))

// As in library.py.
enum Method { GREEDY, WIDTH, STUBBORN };

// Null where memory runs out.
EXPORTED Search* petri_open(int method, const int* code, std::size_t length) try {
    std::vector<int> own(code, code + length);
    if (method == GREEDY) return new Greedy(std::move(own));
    if (method == WIDTH) return new Width(std::move(own));
    return new Stubborn(std::move(own));
} catch (const std::bad_alloc&) {
    return nullptr;
}

EXPORTED int petri_run(Search* search, Work more, std::size_t most_bytes) try {
    return search->run(more, most_bytes);
} catch (const std::bad_alloc&) {
    return GAVE_UP;
}

EXPORTED Work petri_work(const Search* search) { return search->work; }

// Returns the plan's length. It is written only if `firings` is not null.
EXPORTED int petri_plan(const Search* search, int* firings) { return search->write_plan(firings); }

EXPORTED void petri_close(Search* search) { delete search; }

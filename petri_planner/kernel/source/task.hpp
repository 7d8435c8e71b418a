// A query on a net whose conditions read no numbers, decoded from what encoding.py writes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

// A marking has a bit for each place. Literal 2p says that place p is true, and 2p + 1 that it is false.
using Word = std::uint64_t;
using Marking = std::vector<Word>;

inline bool has(const Word* bits, int at) { return bits[at >> 6] >> (at & 63) & 1; }
inline void put(Word* bits, int at) { bits[at >> 6] |= Word{1} << (at & 63); }
inline void take(Word* bits, int at) { bits[at >> 6] &= ~(Word{1} << (at & 63)); }
inline bool is_true(const Word* marking, int literal) { return has(marking, literal >> 1) != (literal & 1); }

template <class Visit>
void for_each_bit(Word word, int first, Visit visit) {
    for (; word; word &= word - 1) visit(first + __builtin_ctzll(word));
}

struct Span {
    const int *first = nullptr, *last = nullptr;
    const int* begin() const { return first; }
    const int* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
};

// Numbered lists of numbers, in one block of memory.
class Lists {
public:
    int size() const { return static_cast<int>(starts_.size()) - 1; }
    int total() const { return static_cast<int>(items_.size()); }
    Span operator[](int list) const { return {items_.data() + starts_[list], items_.data() + starts_[list + 1]}; }
    void add(int item) { items_.push_back(item); }
    void end_list() { starts_.push_back(total()); }

    // For each number below `count`, the lists that have it.
    Lists inverted(int count) const {
        Lists inverse;
        inverse.starts_.assign(count + 1, 0);
        inverse.items_.resize(items_.size());
        for (int item : items_) ++inverse.starts_[item + 1];
        for (int item = 0; item < count; ++item) inverse.starts_[item + 1] += inverse.starts_[item];
        std::vector<int> next(inverse.starts_);
        for (int list = 0; list < size(); ++list)
            for (int item : (*this)[list]) inverse.items_[next[item]++] = list;
        return inverse;
    }

private:
    std::vector<int> starts_{0}, items_;
};

struct Condition {
    Span literals;
    std::vector<std::vector<Condition>> choices;

    bool holds(const Word* marking) const {
        for (int literal : literals)
            if (!is_true(marking, literal)) return false;
        for (const auto& options : choices)
            if (std::none_of(options.begin(), options.end(), [&](auto& each) { return each.holds(marking); }))
                return false;
        return true;
    }

    template <class Visit>
    void for_each_literal(Visit&& visit) const {
        for (int literal : literals) visit(literal);
        for (const auto& options : choices)
            for (const Condition& option : options) option.for_each_literal(visit);
    }
};

struct GuardedEffect {
    Condition guard;
    Span gives;
};

struct Transition {
    int index;  // In the net.
    Condition precondition;
    Span gives;
    std::vector<GuardedEffect> guarded;
};

// Only the transitions that give a `wanted` literal are kept. Any plan is still one without the others: each wanted
// literal then holds at least as often, and a place that a guard reads is wanted both ways, so it stays as it was.
class Task {
public:
    int places, words;
    Marking start;
    Condition final, always;
    std::vector<Transition> transitions;
    std::vector<char> wanted;

    explicit Task(std::vector<int> code) : code_(std::move(code)), next_(code_.data()) {
        places = *next_++;
        words = places / 64 + 1;
        start.assign(words, 0);
        for (int literal : read_literals()) put(start.data(), literal >> 1);
        final = read_condition();
        always = read_condition();
        transitions.resize(*next_++);
        for (Transition& transition : transitions) {
            transition.index = static_cast<int>(&transition - transitions.data());
            transition.precondition = read_condition();
            transition.gives = read_literals();
            transition.guarded.resize(*next_++);
            for (GuardedEffect& effect : transition.guarded) {
                effect.guard = read_condition();
                effect.gives = read_literals();
            }
        }
        keep_useful();
    }
    Task(const Task&) = delete;

    int size() const { return static_cast<int>(transitions.size()); }
    std::int64_t length() const { return static_cast<std::int64_t>(code_.size()); }

    // Guards are read before the firing, and any add wins over any delete. False if `always` is broken afterwards.
    bool fire(int number, const Word* before, Word* after) const {
        const Transition& transition = transitions[number];
        std::copy_n(before, words, after);
        for (int literal : transition.gives)
            if (literal & 1) take(after, literal >> 1);
        for (const GuardedEffect& effect : transition.guarded)
            if (effect.guard.holds(before))
                for (int literal : effect.gives)
                    if (literal & 1) take(after, literal >> 1);
        for (int literal : transition.gives)
            if (!(literal & 1)) put(after, literal >> 1);
        for (const GuardedEffect& effect : transition.guarded)
            if (effect.guard.holds(before))
                for (int literal : effect.gives)
                    if (!(literal & 1)) put(after, literal >> 1);
        for (int word = 0; word < words; ++word) after[word] &= read_[word];
        return always.holds(after);
    }

private:
    std::vector<int> code_;
    int* next_;
    Marking read_;  // The places that are wanted either way. The rest are left empty, so that they part no markings.

    Span read_literals() {
        const int true_count = *next_++, count = true_count + *next_++;
        for (int at = 0; at < count; ++at) next_[at] = 2 * next_[at] + (at >= true_count);
        next_ += count;
        return {next_ - count, next_};
    }

    Condition read_condition() {
        Condition condition{read_literals(), {}};
        condition.choices.resize(*next_++);
        for (auto& options : condition.choices) {
            options.resize(*next_++);
            for (Condition& option : options) option = read_condition();
        }
        return condition;
    }

    void keep_useful() {
        Lists gives;
        for (const Transition& transition : transitions) {
            for (int literal : transition.gives) gives.add(literal);
            for (const GuardedEffect& effect : transition.guarded)
                for (int literal : effect.gives) gives.add(literal);
            gives.end_list();
        }
        const Lists givers = gives.inverted(2 * places);
        std::vector<char> is_useful(transitions.size());
        std::vector<int> pending;
        wanted.assign(2 * places, false);
        read_.assign(words, 0);
        auto want = [&](int literal) {
            if (!std::exchange(wanted[literal], true)) pending.push_back(literal);
        };
        auto want_both_ways = [&](int literal) {
            want(literal);
            want(literal ^ 1);
        };
        final.for_each_literal(want);
        always.for_each_literal(want);
        while (!pending.empty()) {
            const int literal = pending.back();
            pending.pop_back();
            put(read_.data(), literal >> 1);
            for (int number : givers[literal]) {
                if (std::exchange(is_useful[number], true)) continue;
                transitions[number].precondition.for_each_literal(want);
                for (const GuardedEffect& effect : transitions[number].guarded)
                    effect.guard.for_each_literal(want_both_ways);
            }
        }
        int kept = 0;
        for (int number = 0; number < size(); ++number)
            if (is_useful[number]) std::swap(transitions[kept++], transitions[number]);
        transitions.resize(kept);
        for (int word = 0; word < words; ++word) start[word] &= read_[word];
    }
};

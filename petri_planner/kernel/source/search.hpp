// What every search has: its task, the markings that it has met, their successors, and a count of its work.
#pragma once

#include <memory>

#include "task.hpp"

// As in library.py.
enum Outcome { GOING, FOUND, EXHAUSTED, GAVE_UP };

// Elementary steps, such as a look at one literal.
using Work = std::int64_t;

// Rows of words that never move, so that growing copies nothing.
class Rows {
public:
    explicit Rows(int words) : words_(words) {
        while (shift_ && (std::size_t{1} << shift_) * words > 1 << 17) --shift_;
    }
    int size() const { return size_; }
    std::size_t bytes() const { return sizeof(Word) * words_ * size_; }
    Word* operator[](int row) const { return blocks_[row >> shift_].get() + (row & ((1 << shift_) - 1)) * words_; }

    // Of zeros.
    int add() {
        if (size_ >> shift_ == static_cast<int>(blocks_.size()))
            blocks_.push_back(std::unique_ptr<Word[]>(new Word[std::size_t(words_) << shift_]));
        std::fill_n((*this)[size_], words_, 0);
        return size_++;
    }

private:
    int words_, shift_ = 14, size_ = 0;
    std::vector<std::unique_ptr<Word[]>> blocks_;
};

// Markings by number, each with the firing that first led to it. Hashes say where to look; whole markings are compared.
class Markings {
public:
    explicit Markings(int words) : words_(words), rows_(words + 1), slots_(1024) {}
    int size() const { return rows_.size(); }
    std::size_t bytes() const { return rows_.bytes() + 2 * sizeof(Slot) * slots_.size(); }
    const Word* operator[](int number) const { return rows_[number]; }
    int parent(int number) const { return static_cast<int>(rows_[number][words_] >> 32); }
    int firing(int number) const { return static_cast<int>(rows_[number][words_] & 0xFFFFFFFF); }

    // Its number, or -1 if it is known.
    int add(const Word* marking, int parent, int firing) {
        const std::uint32_t hash = hash_of(marking);
        Slot& slot = slot_of(marking, hash);
        if (slot.number >= 0) return -1;
        const int number = rows_.add();
        slot = {number, hash};
        std::copy_n(marking, words_, rows_[number]);
        rows_[number][words_] = Word(parent) << 32 | Word(firing);
        if (3 * std::size_t(size()) > 2 * slots_.size()) grow();
        return number;
    }

private:
    struct Slot {
        int number = -1;
        std::uint32_t hash = 0;
    };
    int words_;
    Rows rows_;
    std::vector<Slot> slots_;

    std::uint32_t hash_of(const Word* marking) const {
        Word hash = 0;
        for (int word = 0; word < words_; ++word) {
            hash = (hash ^ marking[word]) * 0x9E3779B97F4A7C15;
            hash ^= hash >> 32;
        }
        return static_cast<std::uint32_t>(hash * 0xBF58476D1CE4E5B9 >> 32);
    }

    Slot& slot_of(const Word* marking, std::uint32_t hash) {
        for (std::size_t at = hash;; ++at) {
            Slot& slot = slots_[at & (slots_.size() - 1)];
            if (slot.number < 0 || (slot.hash == hash && std::equal(marking, marking + words_, rows_[slot.number])))
                return slot;
        }
    }

    void grow() {
        std::vector<Slot> larger(2 * slots_.size());
        for (const Slot& slot : slots_) {
            if (slot.number < 0) continue;
            std::size_t at = slot.hash;
            while (larger[at & (larger.size() - 1)].number >= 0) ++at;
            larger[at & (larger.size() - 1)] = slot;
        }
        slots_.swap(larger);
    }
};

// Each transition waits on the rarest place that it needs true, so a marking looks at few that are not enabled.
class Successors {
public:
    explicit Successors(const Task& task) : task_(task) {
        std::vector<int> needed(2 * task.places);
        for (const Transition& transition : task.transitions)
            for (int literal : transition.precondition.literals) ++needed[literal];
        Lists watches;
        for (const Transition& transition : task.transitions) {
            int rarest = task.places;
            for (int literal : transition.precondition.literals)
                if (!(literal & 1) && (rarest == task.places || needed[literal] < needed[2 * rarest]))
                    rarest = literal >> 1;
            watches.add(rarest);
            watches.end_list();
        }
        waiting_ = watches.inverted(task.places + 1);
    }

    void list_enabled(const Word* marking, std::vector<int>& enabled, Work& work) const {
        enabled.clear();
        auto look_at = [&](int place) {
            work += 4 + 6 * waiting_[place].size();
            for (int number : waiting_[place])
                if (task_.transitions[number].precondition.holds(marking)) enabled.push_back(number);
        };
        look_at(task_.places);
        for (int word = 0; word < task_.words; ++word) for_each_bit(marking[word], 64 * word, look_at);
    }

private:
    const Task& task_;
    Lists waiting_;
};

class Search {
public:
    Work work = 0;

    explicit Search(std::vector<int> code)
        : task_(std::move(code)), successors_(task_), markings_(task_.words), after_(task_.words) {
        markings_.add(task_.start.data(), 0, 0);
        work = 40 * task_.length();
    }
    virtual ~Search() = default;

    Outcome run(Work more, std::size_t most_bytes) {
        if (!task_.always.holds(task_.start.data())) return EXHAUSTED;
        if (is_goal(0)) return FOUND;
        for (const Work end = work + more; work < end;)
            if (const Outcome outcome = step()) return outcome;
        return markings_.bytes() + bytes() > most_bytes ? GAVE_UP : GOING;
    }

    // After FOUND: the plan's length, and into `firings`, unless that is null, its transitions' indexes in the net.
    int write_plan(int* firings) const {
        int length = 0;
        for (int number = goal_; number; number = markings_.parent(number), ++length)
            if (firings) firings[length] = task_.transitions[markings_.firing(number)].index;
        if (firings) std::reverse(firings, firings + length);
        return length;
    }

protected:
    const Task task_;
    const Successors successors_;
    Markings markings_;
    Marking after_;

    // A short stretch of the search, which adds to `work`.
    virtual Outcome step() = 0;
    // What it holds besides the markings.
    virtual std::size_t bytes() const = 0;

    // Into `after_`.
    bool fire(int parent, int transition) {
        work += 70 + 4 * task_.words + 10 * static_cast<Work>(task_.transitions[transition].guarded.size());
        return task_.fire(transition, markings_[parent], after_.data());
    }

    // The new marking's number, or -1 if it is known or not allowed.
    int add_successor(int parent, int transition) {
        return fire(parent, transition) ? markings_.add(after_.data(), parent, transition) : -1;
    }

    bool is_goal(int number) {
        goal_ = number;
        return task_.final.holds(markings_[number]);
    }

private:
    int goal_ = 0;
};

// Best-first width search. Markings are grouped by the goals that they lack, and by how many facts of the last relaxed
// plan were met on the way to them. One that shows its group a new fact goes first, then one with a new pair; among
// those, the nearest to the goals. Any other is dropped, so it soon ends where it cannot succeed, and proves nothing.
// A relaxed plan is made only where a goal was just met.
#pragma once

#include "novelty.hpp"
#include "relaxation.hpp"

class Width : public Search {
public:
    explicit Width(std::vector<int> code)
        : Search(std::move(code)), graph_(task_), planner_(graph_, task_.size()), novelty_(task_), ahead_(task_.words) {
        ahead_.add();
        queue_.push(0, {0, lacking(task_.start.data()), NO_PLAN_YET});
    }

private:
    static constexpr int NO_PLAN_YET = -1;
    struct Entry {
        int number, lacking, met;
    };
    const RelaxedGraph graph_;
    RelaxedPlanner planner_;
    Novelty novelty_;
    Queue<Entry> queue_;
    Rows ahead_;  // By marking, the facts of the relaxed plan that have not been met.
    // The marking that is being expanded, and its transitions, of which `taken_` have had their turn.
    Entry parent_{};
    std::vector<int> enabled_;
    std::size_t taken_ = 0;

    std::size_t bytes() const override { return novelty_.bytes() + queue_.bytes() + ahead_.bytes(); }

    int lacking(const Word* marking) {
        int count = 0;
        for (int literal : task_.final.literals) count += !is_true(marking, literal);
        work += 2 * task_.final.literals.size();
        return count;
    }

    // One successor at a time, since a marking of a large net may have too many for one turn.
    Outcome step() override {
        if (taken_ < enabled_.size()) return try_successor(enabled_[taken_++]);
        if (queue_.empty()) return GAVE_UP;
        parent_ = queue_.front();
        queue_.pop();
        if (parent_.met == NO_PLAN_YET && !plan_from(parent_.number)) return GOING;
        successors_.list_enabled(markings_[parent_.number], enabled_, work);
        taken_ = 0;
        return GOING;
    }

    Outcome try_successor(int transition) {
        if (!fire(parent_.number, transition)) return GOING;
        const Word *marking = markings_[parent_.number], *ahead = ahead_[parent_.number];
        const int left = lacking(after_.data());
        const bool is_nearer = left < parent_.lacking;
        int met = 0;
        if (!is_nearer) {
            met = std::max(0, parent_.met);
            for (int word = 0; word < task_.words; ++word)
                for_each_bit(ahead[word] & after_[word], 0, [&](int) { ++met; });
        }
        const std::int64_t width = novelty_.record(std::int64_t{left} << 24 | met, after_.data(), marking, work);
        if (width == Novelty::NOTHING_NEW && left) return GOING;
        const int number = markings_.add(after_.data(), parent_.number, transition);
        if (number < 0) return GOING;
        if (is_goal(number)) return FOUND;
        Word* own = ahead_[ahead_.add()];
        for (int word = 0; word < task_.words; ++word) own[word] = ahead[word] & ~after_[word];
        queue_.push((width << 24 | left) * (1 << 24) - met, {number, left, is_nearer ? NO_PLAN_YET : met});
        work += 200 + 4 * task_.words;
        return GOING;
    }

    bool plan_from(int number) {
        const Word* marking = markings_[number];
        if (planner_.estimate(marking, work) == RelaxedPlanner::NO_PLAN) return false;
        Word* ahead = ahead_[number];
        std::fill_n(ahead, task_.words, 0);
        for (int rule : planner_.rules)
            for (int node : graph_.gives[rule])
                if (node < 2 * task_.places && !(node & 1) && !has(marking, node >> 1)) put(ahead, node >> 1);
        return true;
    }
};

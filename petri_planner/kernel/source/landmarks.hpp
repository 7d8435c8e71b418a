// Literals that every relaxed plan passes through (Zhu and Givan, "Landmark Extraction via Planning Graph
// Propagation"), and how many of them are still to come (Richter and Westphal, "The LAMA Planner").
#pragma once

#include <deque>
#include <iterator>

#include "relaxation.hpp"

class Landmarks {
public:
    Landmarks(const Task& task, const RelaxedGraph& graph)
        : task_(task), graph_(graph), labels_(graph.nodes), is_pending_(graph.nodes) {
        for (int literal : graph.literals)
            if (is_true(task.start.data(), literal)) relabel(literal, {literal});
        for (int rule : graph.unconditional) apply(rule);
    }

    // One stretch of finding them. False once that is done.
    bool find_more(Work& work) {
        if (is_done_) return false;
        const Work before = work_;
        if (pending_.empty() || work_ > MOST_WORK) {
            collect();
        } else {
            const int node = pending_.front();
            pending_.pop_front();
            is_pending_[node] = false;
            for (int rule : graph_.needed_by[node]) apply(rule);
        }
        work += 1 + work_ - before;
        return true;
    }

    int words() const { return static_cast<int>(literals_.size()) / 64 + 1; }

    // Adds those that hold to `passed`. Counts the rest, and those that must hold once more.
    int count(const Word* marking, Word* passed, Work& work) const {
        const int size = static_cast<int>(literals_.size());
        int left = 0;
        for (int at = 0; at < size; ++at)
            if (is_true(marking, literals_[at])) put(passed, at);
        for (int at = 0; at < size; ++at) {
            if (is_true(marking, literals_[at])) continue;
            const Span later = needed_for_[at];
            left += !has(passed, at) || is_goal_[at] ||
                    std::any_of(later.begin(), later.end(), [&](int other) { return !has(passed, other); });
        }
        work += 6 * size + needed_for_.total();
        return left;
    }

private:
    static constexpr Work MOST_WORK = 300'000'000;  // Past this the goals are the only landmarks.
    const Task& task_;
    const RelaxedGraph& graph_;
    std::vector<std::vector<int>> labels_;  // For each node that is reached, itself and the nodes before it, sorted.
    std::deque<int> pending_;
    std::vector<char> is_pending_, is_goal_;
    std::vector<int> literals_, before_, merged_;
    Lists needed_for_;
    Work work_ = 0;
    bool is_done_ = false;

    void relabel(int node, const std::vector<int>& label) {
        labels_[node] = label;
        work_ += 10 * static_cast<Work>(label.size());
        if (!std::exchange(is_pending_[node], true)) pending_.push_back(node);
    }

    // Into `before_`. False if the rule is not reached, or the work is used up: one rule can take all of it.
    bool label_needs(int rule) {
        work_ += 10;
        for (int need : graph_.needs[rule])
            if (labels_[need].empty()) return false;
        before_.clear();
        for (int need : graph_.needs[rule]) {
            if (work_ > MOST_WORK) return false;
            merged_.clear();
            const auto& label = labels_[need];
            std::set_union(before_.begin(), before_.end(), label.begin(), label.end(), std::back_inserter(merged_));
            before_.swap(merged_);
            work_ += 10 + 2 * static_cast<Work>(before_.size());
        }
        return true;
    }

    void apply(int rule) {
        if (!label_needs(rule)) return;
        for (int node : graph_.gives[rule]) {
            const auto& old = labels_[node];
            merged_.clear();
            if (old.empty())
                merged_ = before_;
            else
                std::set_intersection(old.begin(), old.end(), before_.begin(), before_.end(),
                                      std::back_inserter(merged_));
            const auto at = std::lower_bound(merged_.begin(), merged_.end(), node);
            if (at == merged_.end() || *at != node) merged_.insert(at, node);
            work_ += 10 + 2 * static_cast<Work>(before_.size());
            if (merged_.size() != old.size()) relabel(node, merged_);
        }
    }

    void collect() {
        const Span goals = task_.final.literals;
        const bool is_whole = work_ <= MOST_WORK;
        std::vector<int> position(graph_.nodes, -1);
        for (int node : is_whole ? labels_[graph_.goal] : std::vector<int>(goals.begin(), goals.end())) {
            if (node >= 2 * task_.places) continue;
            position[node] = static_cast<int>(literals_.size());
            literals_.push_back(node);
        }
        is_goal_.resize(literals_.size());
        for (int literal : goals)
            if (position[literal] >= 0) is_goal_[position[literal]] = true;
        Lists needs;
        for (int literal : literals_) {
            if (is_whole && !is_true(task_.start.data(), literal))
                for (int need : needed_just_before(literal))
                    if (position[need] >= 0) needs.add(position[need]);
            needs.end_list();
        }
        needed_for_ = needs.inverted(needs.size());
        labels_ = {};
        is_done_ = true;
    }

    // What all rules need that can give the literal for the first time.
    std::vector<int> needed_just_before(int literal) {
        std::vector<int> shared;
        bool is_first = true;
        for (int rule : graph_.given_by[literal]) {
            const Span needs = graph_.needs[rule];
            auto comes_later = [&](int need) {
                const auto& label = labels_[need];
                return label.empty() || std::binary_search(label.begin(), label.end(), literal);
            };
            work_ += 20 * needs.size();
            if (std::any_of(needs.begin(), needs.end(), comes_later)) continue;
            if (std::exchange(is_first, false)) shared.assign(needs.begin(), needs.end());
            auto is_spared = [&](int need) { return std::find(needs.begin(), needs.end(), need) == needs.end(); };
            shared.erase(std::remove_if(shared.begin(), shared.end(), is_spared), shared.end());
        }
        return shared;
    }
};

// Greedy best-first search with deferred evaluation. Queues take turns: by relaxed plan and by landmarks left, each
// for all successors and for the preferred ones, as in LAMA; and one by novelty among equals in landmarks (Corrêa and
// Seipp, "Alternation-Based Novelty Search"). It proves nothing.
#pragma once

#include <array>
#include <optional>

#include "landmarks.hpp"
#include "novelty.hpp"

class Greedy : public Search {
public:
    explicit Greedy(std::vector<int> code)
        : Search(std::move(code)),
          graph_(task_),
          planner_(graph_, task_.size()),
          landmarks_(task_, graph_),
          novelty_(task_) {}

private:
    enum Kind { PREFERRED_BY_PLAN, PREFERRED_BY_LANDMARKS, BY_PLAN, BY_LANDMARKS, BY_NOVELTY, KINDS };
    static constexpr int BOOST = 1000;  // Turns that the preferred queues gain with each new best estimate.

    // The successors of a marking, of which `taken` have had their turn.
    struct Entry {
        int parent, taken;
    };
    struct Line {
        Queue<Entry> queue;
        std::int64_t turns = 0;
        int listed = -1;  // The marking that `enabled` is for.
        std::vector<int> enabled;
    };

    const RelaxedGraph graph_;
    RelaxedPlanner planner_;
    Landmarks landmarks_;
    Novelty novelty_;
    std::array<Line, KINDS> lines_;
    std::optional<Rows> passed_;  // By marking, the landmarks on the way to it.
    Lists preferred_;             // By marking.
    int best_plan_ = INT32_MAX, best_landmarks_ = INT32_MAX;

    std::size_t bytes() const override {
        std::size_t total = novelty_.bytes() + (passed_ ? passed_->bytes() : 0);
        for (const Line& line : lines_) total += line.queue.bytes();
        return total + 2 * sizeof(int) * (preferred_.size() + preferred_.total());
    }

    Outcome step() override {
        if (landmarks_.find_more(work)) return GOING;
        if (!passed_) {
            passed_.emplace(landmarks_.words());
            evaluate(0);
        }
        const int kind = next_kind();
        if (kind == KINDS) return GAVE_UP;
        const int number = next_successor(kind);
        if (number < 0) return GOING;
        ++lines_[kind].turns;
        if (is_goal(number)) return FOUND;
        evaluate(number);
        return GOING;
    }

    // The queue that has had the fewest turns, or KINDS if all are empty.
    int next_kind() const {
        int best = KINDS;
        for (int kind = 0; kind < KINDS; ++kind) {
            if (lines_[kind].queue.empty()) continue;
            if (best == KINDS || lines_[kind].turns < lines_[best].turns) best = kind;
        }
        return best;
    }

    int next_successor(int kind) {
        Line& line = lines_[kind];
        Entry& entry = line.queue.front();
        Span firings = preferred_[entry.parent];
        if (kind >= BY_PLAN) {
            if (std::exchange(line.listed, entry.parent) != entry.parent)
                successors_.list_enabled(markings_[entry.parent], line.enabled, work);
            firings = {line.enabled.data(), line.enabled.data() + line.enabled.size()};
        }
        work += 20;
        if (entry.taken < firings.size()) return add_successor(entry.parent, firings.first[entry.taken++]);
        line.queue.pop();
        return -1;
    }

    void evaluate(int number) {
        const int parent = markings_.parent(number);
        const Word* marking = markings_[number];
        Word* passed = (*passed_)[passed_->add()];
        const int length = planner_.estimate(marking, work);
        if (length != RelaxedPlanner::NO_PLAN) {
            std::sort(planner_.preferred.begin(), planner_.preferred.end());
            for (int transition : planner_.preferred) preferred_.add(transition);
        }
        preferred_.end_list();
        if (length == RelaxedPlanner::NO_PLAN) return;
        if (number) std::copy_n((*passed_)[parent], landmarks_.words(), passed);
        const int left = landmarks_.count(marking, passed, work);
        if (length < best_plan_ || left < best_landmarks_) {
            best_plan_ = std::min(best_plan_, length);
            best_landmarks_ = std::min(best_landmarks_, left);
            lines_[PREFERRED_BY_PLAN].turns -= BOOST;
            lines_[PREFERRED_BY_LANDMARKS].turns -= BOOST;
        }
        const std::int64_t width = novelty_.record(left, marking, markings_[parent], work);
        const std::int64_t keys[KINDS] = {length, left, length, left, width << 32 | left};
        for (int kind = 0; kind < KINDS; ++kind) lines_[kind].queue.push(keys[kind], {number, 0});
        work += 400;
    }
};

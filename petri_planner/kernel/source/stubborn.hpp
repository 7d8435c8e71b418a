// Exhaustive search that leaves out dead ends and needless orders. Running out of markings is a proof.
//
// A marking is a dead end if plain relaxed reachability does not get to the goal from it. From any other, only the
// enabled transitions of a stubborn set are fired (Valmari, "Stubborn Sets for Reduced State Space Generation"). The
// set has all that give one goal literal that is false; for a member that is not enabled, all that give one literal
// that it lacks; and for an enabled member, all that need or give the opposite of something that it gives.
//
// So every plan from the marking has a member, and its first member is enabled already. That one can be moved to the
// front, since it takes nothing from the steps before it and undoes none of them. The plan is no longer for that, so by
// induction on its length the search finds one. Transitions that reachability does not get to are in no plan, and are
// left out of the set. The argument needs conjunctions, no guards and no `always`: without those, all are fired.
#pragma once

#include "relaxation.hpp"

class Stubborn : public Search {
public:
    explicit Stubborn(std::vector<int> code) : Search(std::move(code)), graph_(task_) {
        may_reduce_ = task_.final.choices.empty() && task_.always.choices.empty() && !task_.always.literals.size();
        Lists gives;
        for (const Transition& transition : task_.transitions) {
            may_reduce_ &= transition.guarded.empty() && transition.precondition.choices.empty();
            for (int literal : transition.gives) gives.add(literal);
            gives.end_list();
        }
        givers_ = gives.inverted(2 * task_.places);
        for (int rule = 0; rule < graph_.rules(); ++rule) fresh_.push_back(graph_.needs[rule].size());
    }

private:
    // If it has left out little after so many markings, a search without these checks will be quicker.
    static constexpr int TRIAL = 20'000;
    std::size_t enabled_ = 0, fired_ = 0;
    const RelaxedGraph graph_;
    bool may_reduce_;  // Then each transition has one rule, of the same number.
    Lists givers_;
    std::vector<int> fresh_, waiting_, pending_, firings_;
    std::vector<char> is_reached_, is_member_, has_givers_, has_readers_;
    int expanded_ = 0;

    std::size_t bytes() const override { return 0; }

    Outcome step() override {
        if (expanded_ == markings_.size()) return EXHAUSTED;
        const int parent = expanded_++;
        const Word* marking = markings_[parent];
        if (!reaches_goal(marking)) return GOING;
        if (!may_reduce_ || parent < TRIAL) successors_.list_enabled(marking, firings_, work);
        if (parent < TRIAL) enabled_ += firings_.size();
        if (may_reduce_) list_stubborn(marking);
        if (parent < TRIAL) fired_ += firings_.size();
        if (parent > TRIAL && 10 * fired_ > 8 * enabled_) return GAVE_UP;
        for (int transition : firings_)
            if (const int number = add_successor(parent, transition); number >= 0 && is_goal(number)) return FOUND;
        return GOING;
    }

    // Afterwards `waiting_` is zero for just the rules that are reached.
    bool reaches_goal(const Word* marking) {
        waiting_ = fresh_;
        is_reached_.assign(graph_.nodes, false);
        pending_.clear();
        auto reach = [&](int node) {
            if (!std::exchange(is_reached_[node], true)) pending_.push_back(node);
        };
        for (int literal : graph_.literals)
            if (is_true(marking, literal)) reach(literal);
        for (int rule : graph_.unconditional)
            for (int node : graph_.gives[rule]) reach(node);
        while (!pending_.empty()) {
            const Span rules = graph_.needed_by[pending_.back()];
            pending_.pop_back();
            work += 10 + 3 * rules.size();
            for (int rule : rules)
                if (!--waiting_[rule])
                    for (int node : graph_.gives[rule]) reach(node);
        }
        work += graph_.nodes + graph_.rules() / 4;
        return is_reached_[graph_.goal];
    }

    void list_stubborn(const Word* marking) {
        is_member_.assign(task_.size(), false);
        has_givers_.assign(2 * task_.places, false);
        has_readers_.assign(2 * task_.places, false);
        firings_.clear();
        auto admit = [&](std::vector<char>& has_all, int literal, Span transitions) {
            if (std::exchange(has_all[literal], true)) return;
            work += 3 * transitions.size();
            for (int number : transitions)
                if (number < task_.size() && !waiting_[number] && !std::exchange(is_member_[number], true))
                    pending_.push_back(number);
        };
        const int goal = lacking(task_.final.literals, marking);
        admit(has_givers_, goal, givers_[goal]);
        while (!pending_.empty()) {
            const int number = pending_.back();
            pending_.pop_back();
            const Transition& transition = task_.transitions[number];
            if (const int literal = lacking(transition.precondition.literals, marking); literal >= 0) {
                admit(has_givers_, literal, givers_[literal]);
                continue;
            }
            firings_.push_back(number);
            for (int literal : transition.gives) {
                if (task_.wanted[literal]) admit(has_givers_, literal ^ 1, givers_[literal ^ 1]);
                if (!is_true(marking, literal)) admit(has_readers_, literal ^ 1, graph_.needed_by[literal ^ 1]);
            }
        }
    }

    // Any false literal would do. Best is one whose givers are in the set already, and then one with few. -1 for none.
    int lacking(Span literals, const Word* marking) {
        int best = -1;
        work += 10 + 3 * literals.size();
        for (int literal : literals) {
            if (is_true(marking, literal)) continue;
            if (has_givers_[literal]) return literal;
            if (best < 0 || givers_[literal].size() < givers_[best].size()) best = literal;
        }
        return best;
    }
};

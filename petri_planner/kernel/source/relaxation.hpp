// The delete relaxation as an AND/OR graph, and relaxed plans in it (FF, with additive costs).
#pragma once

#include <functional>
#include <queue>

#include "search.hpp"

// Nodes are the literals, and after them one for each disjunction and one for the goal. A rule is an effect of its
// `owner`, or an option of a disjunction.
struct RelaxedGraph {
    static constexpr int FREE = -1;
    int nodes, goal;
    Lists needs, gives, needed_by, given_by;
    std::vector<int> owner, unconditional, literals;

    explicit RelaxedGraph(const Task& task) : nodes(2 * task.places) {
        std::vector<int> own, more;
        for (int number = 0; number < task.size(); ++number) {
            const Transition& transition = task.transitions[number];
            own.clear();
            add_needs(transition.precondition, own);
            add_effect(task, own, transition.gives, number);
            for (const GuardedEffect& effect : transition.guarded) {
                more = own;
                add_needs(effect.guard, more);
                add_effect(task, more, effect.gives, number);
            }
        }
        goal = nodes++;
        add_option(task.final, goal);
        needed_by = needs.inverted(nodes);
        given_by = gives.inverted(nodes);
        for (int literal = 0; literal < 2 * task.places; ++literal)
            if (task.wanted[literal]) literals.push_back(literal);
    }

    int rules() const { return needs.size(); }

private:
    void add_needs(const Condition& condition, std::vector<int>& found) {
        found.insert(found.end(), condition.literals.begin(), condition.literals.end());
        for (const auto& options : condition.choices) {
            const int node = nodes++;
            for (const Condition& option : options) add_option(option, node);
            found.push_back(node);
        }
    }

    void add_option(const Condition& option, int node) {
        std::vector<int> own;
        add_needs(option, own);
        gives.add(node);
        end_rule(own, FREE);
    }

    void add_effect(const Task& task, const std::vector<int>& own, Span given, int number) {
        const int before = gives.total();
        for (int literal : given)
            if (task.wanted[literal]) gives.add(literal);
        if (gives.total() > before) end_rule(own, number);
    }

    void end_rule(const std::vector<int>& own, int number) {
        if (own.empty()) unconditional.push_back(rules());
        for (int node : own) needs.add(node);
        needs.end_list();
        gives.end_list();
        owner.push_back(number);
    }
};

class RelaxedPlanner {
public:
    static constexpr int NO_PLAN = -1;
    // Of the last plan: its rules, and the transitions of those that need nothing more.
    std::vector<int> rules, preferred;

    RelaxedPlanner(const RelaxedGraph& graph, int transitions)
        : graph_(graph), supporters_(graph.nodes), counted_(transitions), in_plan_(graph.rules()) {
        for (int rule = 0; rule < graph.rules(); ++rule)
            fresh_.push_back({graph.needs[rule].size(), graph.owner[rule] != RelaxedGraph::FREE});
    }

    // The transitions in the plan.
    int estimate(const Word* marking, Work& work) { return propagate(marking, work) ? read_back(work) : NO_PLAN; }

private:
    // Sums stop growing here, far below UNREACHED.
    static constexpr int DEAREST = 1 << 28, UNREACHED = 1 << 30;
    struct Progress {
        int waiting, cost;
    };
    const RelaxedGraph& graph_;
    std::vector<Progress> fresh_, progress_;
    std::vector<int> costs_, supporters_, pending_, counted_, in_plan_;
    std::vector<Word> heap_;
    int round_ = 0;

    bool propagate(const Word* marking, Work& work) {
        progress_ = fresh_;
        costs_.assign(graph_.nodes, UNREACHED);
        heap_.clear();
        pending_.clear();
        Work done = graph_.rules() / 2 + graph_.nodes;
        auto apply = [&](int rule) {
            const int cost = progress_[rule].cost;
            done += 6;
            for (int node : graph_.gives[rule]) {
                if (cost >= costs_[node]) continue;
                costs_[node] = cost;
                supporters_[node] = rule;
                heap_.push_back(Word(cost) << 32 | Word(node));
                std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
                done += 50;
            }
        };
        auto reach = [&](int node, int cost) {
            done += 2 * graph_.needed_by[node].size();
            for (int rule : graph_.needed_by[node]) {
                Progress& progress = progress_[rule];
                progress.cost = std::min(DEAREST, progress.cost + cost);
                if (!--progress.waiting) apply(rule);
            }
        };
        for (int literal : graph_.literals) {
            if (!is_true(marking, literal)) continue;
            costs_[literal] = 0;
            supporters_[literal] = -1;
            pending_.push_back(literal);
        }
        for (int rule : graph_.unconditional) apply(rule);
        for (int literal : pending_) reach(literal, 0);
        while (!heap_.empty() && costs_[graph_.goal] == UNREACHED) {
            std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
            const int cost = static_cast<int>(heap_.back() >> 32), node = static_cast<int>(heap_.back() & 0xFFFFFFFF);
            heap_.pop_back();
            if (cost == costs_[node]) reach(node, cost);
        }
        work += done;
        return costs_[graph_.goal] != UNREACHED;
    }

    int read_back(Work& work) {
        int length = 0;
        ++round_;
        rules.clear();
        preferred.clear();
        pending_.assign(1, graph_.goal);
        while (!pending_.empty()) {
            const int rule = supporters_[pending_.back()];
            pending_.pop_back();
            if (rule < 0 || std::exchange(in_plan_[rule], round_) == round_) continue;
            rules.push_back(rule);
            pending_.insert(pending_.end(), graph_.needs[rule].begin(), graph_.needs[rule].end());
            const int owner = graph_.owner[rule];
            if (owner == RelaxedGraph::FREE) continue;
            length += std::exchange(counted_[owner], round_) != round_;
            if (progress_[rule].cost == 1) preferred.push_back(owner);
        }
        work += 30 * static_cast<Work>(rules.size());
        return length;
    }
};

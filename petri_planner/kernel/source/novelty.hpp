// Whether a marking shows its group something new (Lipovetzky and Geffner, "Best-First Width Search: Exploration and
// Exploitation in Classical Planning"), and a queue to sort markings by that.
#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "search.hpp"

class Novelty {
public:
    enum Width { NEW_FACT, NEW_PAIR, NOTHING_NEW };

    explicit Novelty(const Task& task) : task_(task), rows_(task.words) {}
    std::size_t bytes() const { return rows_.bytes() + groups_.size() * (64 + sizeof(int) * task_.places); }

    // Only pairs with a fact that `parent` lacks are looked at.
    Width record(std::int64_t group, const Word* marking, const Word* parent, Work& work) {
        std::vector<int>& rows = groups_[group];
        if (rows.empty()) {
            rows.assign(task_.places + 1, -1);
            work += task_.places;
        }
        auto is_new_beside = [&](int place) {
            if (rows[place] < 0) rows[place] = rows_.add();
            Word* seen = rows_[rows[place]];
            Word news = 0;
            for (int word = 0; word < task_.words; ++word) {
                news |= marking[word] & ~seen[word];
                seen[word] |= marking[word];
            }
            work += 30 + 2 * task_.words;
            return news != 0;
        };
        bool has_new_pair = false;
        auto look_at = [&](int place) { has_new_pair |= is_new_beside(place); };
        for (int word = 0; word < task_.words; ++word) for_each_bit(marking[word] & ~parent[word], 64 * word, look_at);
        return is_new_beside(task_.places) ? NEW_FACT : has_new_pair ? NEW_PAIR : NOTHING_NEW;
    }

private:
    const Task& task_;
    Rows rows_;
    // For each place, the row of the facts that were seen beside it. The last row has all facts that were seen.
    std::unordered_map<std::int64_t, std::vector<int>> groups_;
};

// The least key first, and among equals the oldest.
template <class Entry>
class Queue {
public:
    bool empty() const { return buckets_.empty(); }
    std::size_t bytes() const { return size_ * sizeof(Entry) + 700 * buckets_.size(); }
    Entry& front() { return buckets_.begin()->second.front(); }

    void push(std::int64_t key, Entry entry) {
        buckets_[key].push_back(entry);
        ++size_;
    }

    void pop() {
        buckets_.begin()->second.pop_front();
        --size_;
        if (buckets_.begin()->second.empty()) buckets_.erase(buckets_.begin());
    }

private:
    std::map<std::int64_t, std::deque<Entry>> buckets_;
    std::size_t size_ = 0;
};

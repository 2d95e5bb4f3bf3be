#include "index/trees/flowtree_matcher.h"

#include <algorithm>
#include <bit>

namespace barrow {
namespace {

constexpr uint32_t kNone = ~uint32_t{0};
// Integer masses keep the matching loop short and free of branches.
constexpr double kUnit = 0x1p-62;

uint64_t Units(double mass) { return static_cast<int64_t>(mass / kUnit); }
uint64_t Bit(uint64_t number) { return uint64_t{1} << number % 64; }
uint64_t Choose(bool condition, uint64_t a, uint64_t b) {
  return b ^ ((a ^ b) & -uint64_t{condition});
}

}  // namespace

FlowtreeMatcher::FlowtreeMatcher(const Tree& tree,
                                 std::span<const LinePoint> sources)
    : stop_of_node_(tree.size(), kNone) {
  struct Open {
    int node;
    uint64_t begin;
  };
  std::vector<Open> path;
  std::vector<int> parents;  // Of each stop, as a node.
  for (uint64_t k = 0;;) {
    const int shared =
        k == 0 || k == sources.size()
            ? -1
            : tree.CommonDepth(sources[k - 1].key, sources[k].key);
    for (; std::ssize(path) - 1 > shared; path.pop_back()) {
      stop_of_node_[path.back().node] = stops_.size();
      stops_.push_back({path.back().begin, k, 0});
      parents.push_back(tree.node(path.back().node).parent);
    }
    if (k == sources.size()) break;
    const uint64_t key = sources[k].key;
    path.resize(tree.node(Tree::NodeOf(key)).depth + 1);
    for (int v = Tree::NodeOf(key); v >= 0 && tree.node(v).depth > shared;
         v = tree.node(v).parent)
      path[tree.node(v).depth] = {v, k};
    stop_of_leaf_[key] = stops_.size();
    filter_[key / 64 % kFilterWords] |= Bit(key);
    parents.push_back(Tree::NodeOf(key));
    Stop& leaf = stops_.emplace_back(Stop{k, k, 0});
    for (; k < sources.size() && sources[k].key == key; leaf.end = ++k) {
      masses_.push_back(Units(sources[k].mass));
      indices_.push_back(sources[k].index);
    }
  }
  for (size_t s = stops_.size(); s-- > 0;) {
    const uint64_t above =
        parents[s] < 0 ? stops_.size() : stop_of_node_[parents[s]];
    const bool same =
        parents[s] >= 0 && stops_[above].end - stops_[above].begin ==
                               stops_[s].end - stops_[s].begin;
    stops_[s].wider = same ? stops_[above].wider : above;
  }
  for (int v = 1; v < tree.size(); ++v) {
    if (stop_of_node_[v] == kNone)
      stop_of_node_[v] = stop_of_node_[tree.node(v).parent];
  }
  // The matching loop reads ahead, at most to the first place of the next word.
  masses_.resize((masses_.size() / 64 + 1) * 64 + 1);
}

void FlowtreeMatcher::Match(std::span<const LinePoint> targets,
                            std::vector<uint64_t>& scratch, Plan& plan) const {
  // Targets count from 1, and wait at each stop in a list that ends with 0.
  const size_t slots = stops_.size() + 1;
  const size_t source_words = masses_.size() / 64;
  const size_t stop_words = slots / 64 + 1;
  scratch.resize(std::max(scratch.size(), masses_.size() + source_words +
                                              stop_words + 2 * slots +
                                              2 * (targets.size() + 1)));
  uint64_t* const supply = scratch.data();
  uint64_t* const live = std::ranges::copy(masses_, supply).out;
  uint64_t* const busy = std::fill_n(live, source_words, ~uint64_t{0});
  uint64_t* const head = busy + stop_words;
  uint64_t* const tail = std::fill_n(busy, stop_words + slots, 0);
  uint64_t* const demand = tail + slots;
  uint64_t* const next = demand + targets.size() + 1;
  demand[0] = next[0] = 0;
  const auto prepend = [&](uint64_t stop, uint64_t first, uint64_t last) {
    tail[stop] = Choose(head[stop] == 0, last, tail[stop]);
    next[last] = head[stop];
    head[stop] = first;
    busy[stop / 64] |= Bit(stop);
  };
  for (size_t t = targets.size(); t > 0; --t) {
    const uint64_t key = targets[t - 1].key;
    uint64_t stop = stop_of_node_[Tree::NodeOf(key)];
    if ((filter_[key / 64 % kFilterWords] & Bit(key)) != 0) {
      if (const auto leaf = stop_of_leaf_.find(key);
          leaf != stop_of_leaf_.end())
        stop = leaf->second;
    }
    demand[t] = Units(targets[t - 1].mass);
    prepend(stop, t, t);
  }

  plan.resize(indices_.size() + targets.size());
  Flow* out = plan.data();
  const int* const indices = indices_.data();
  for (size_t word = 0; word < stop_words; ++word) {
    for (; busy[word] != 0; busy[word] &= busy[word] - 1) {
      const size_t number = word * 64 + std::countr_zero(busy[word]);
      if (number == stops_.size()) break;
      const Stop stop = stops_[number];
      uint64_t t = head[number];
      for (uint64_t base = stop.begin / 64 * 64; base < stop.end && t != 0;
           base += 64) {
        const uint64_t from_begin = ~uint64_t{0}
                                    << (std::max(stop.begin, base) - base);
        const uint64_t range =
            from_begin &
            ~uint64_t{0} >> (base + 64 - std::min(stop.end, base + 64));
        uint64_t open = live[base / 64] & range;
        uint64_t s = base + std::countr_zero(open);
        uint64_t has = supply[s];
        uint64_t needs = demand[t];
        while (open != 0 && t != 0) {
          const uint64_t moved = std::min(has, needs);
          *out++ = {indices[s], targets[t - 1].index,
                    static_cast<double>(static_cast<int64_t>(moved)) * kUnit};
          const bool emptied = has == moved;
          const bool filled = needs == moved;
          const uint64_t later = open & (open - 1);
          const uint64_t later_source = base + std::countr_zero(later);
          has = Choose(emptied, supply[later_source], has - moved);
          s = Choose(emptied, later_source, s);
          open = Choose(emptied, later, open);
          needs = Choose(filled, demand[next[t]], needs - moved);
          t = Choose(filled, next[t], t);
        }
        supply[s] = has;
        demand[t] = needs;
        live[base / 64] = (live[base / 64] & ~range) | open;
      }
      if (t != 0) prepend(stop.wider, t, tail[number]);
    }
  }
  plan.resize(out - plan.data());
}

}  // namespace barrow

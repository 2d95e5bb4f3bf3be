// Flowtree: Backurs et al., "Scalable nearest neighbor search for optimal
// transport" (2020), section 3 and appendix A.1.
//
// Idea. On a tree it is optimal to match as much mass as possible within each
// subtree, from the leaves up, and to pass the rest on to the parent. Only
// subtrees that hold a source can match anything, and those are the same for
// every document, so they are listed once. Each target starts at the lowest of
// them that holds it, and subtrees that no target reaches are never visited.
//
// Layout. Subtrees are numbered in postorder. Sources are sorted by key, so
// those of a subtree are one range. One bitmap marks the sources with mass
// left, and another the subtrees at which targets wait, each in a linked list.
//
// Invariant. When a subtree has been visited, it has sources left or targets
// left, but not both. Its targets move on to a wider subtree, whose number is
// higher, so one pass in order of number visits all that need it.

#include "index/trees/flowtree_matcher.h"

#include <algorithm>
#include <bit>

namespace barrow {
namespace {

constexpr uint32_t kNone = ~uint32_t{0};
constexpr uint64_t kWordBits = 64;
constexpr uint64_t kAllBits = ~uint64_t{0};
// Targets are numbered from 1, so that this can end a list.
constexpr uint64_t kEndOfList = 0;
// Integer masses keep the matching loop short and free of branches.
constexpr double kUnit = 0x1p-62;

// Both go by way of int64_t, which converts in one instruction.
uint64_t ToUnits(double mass) { return static_cast<int64_t>(mass / kUnit); }
double ToMass(uint64_t units) {
  return static_cast<double>(static_cast<int64_t>(units)) * kUnit;
}

uint64_t BitOf(uint64_t number) { return uint64_t{1} << (number % kWordBits); }

// The bits of the word that starts at `base` that lie in [begin, end).
uint64_t RangeMask(uint64_t base, uint64_t begin, uint64_t end) {
  const uint64_t skipped_low = std::max(begin, base) - base;
  const uint64_t word_end = base + kWordBits;
  const uint64_t skipped_high = word_end - std::min(end, word_end);
  return (kAllBits << skipped_low) & (kAllBits >> skipped_high);
}

// `condition ? a : b`, in a form that compilers do not turn into a branch.
uint64_t Select(bool condition, uint64_t a, uint64_t b) {
  return b ^ ((a ^ b) & -uint64_t{condition});
}

}  // namespace

FlowtreeMatcher::FlowtreeMatcher(const Tree& tree,
                                 std::span<const LinePoint> sources)
    : subtree_of_node_(tree.size(), kNone) {
  LinkToWiderSubtrees(ListSubtrees(tree, sources));
  // The tree's nodes are in preorder, so a parent is done before its children.
  for (int v = 1; v < tree.size(); ++v) {
    if (subtree_of_node_[v] == kNone)
      subtree_of_node_[v] = subtree_of_node_[tree.node(v).parent];
  }
  for (const LinePoint& source : sources) {
    masses_.push_back(ToUnits(source.mass));
    indices_.push_back(source.index);
  }
  // The matching loop reads ahead, at most to the first place of the next word.
  masses_.resize((masses_.size() / kWordBits + 1) * kWordBits + 1);
}

// Walks along the sources' leaves, keeping the path from the root to the
// current one. A node is listed when the walk leaves it.
std::vector<int> FlowtreeMatcher::ListSubtrees(
    const Tree& tree, std::span<const LinePoint> sources) {
  struct Ancestor {
    int node;
    uint64_t begin;
  };
  std::vector<Ancestor> path;  // By depth.
  std::vector<int> parents;
  uint64_t begin = 0;
  int common_depth = -1;  // Of this leaf and the one before it.
  while (begin < sources.size()) {
    const uint64_t key = sources[begin].key;
    const int holder = Tree::NodeOf(key);
    path.resize(tree.node(holder).depth + 1);
    for (int v = holder; v >= 0 && tree.node(v).depth > common_depth;
         v = tree.node(v).parent)
      path[tree.node(v).depth] = {v, begin};

    uint64_t end = begin;
    while (end < sources.size() && sources[end].key == key) ++end;
    subtree_of_leaf_[key] = subtrees_.size();
    leaf_filter_[key / kWordBits % kFilterWords] |= BitOf(key);
    subtrees_.push_back({begin, end, 0});
    parents.push_back(holder);

    common_depth =
        end < sources.size() ? tree.CommonDepth(key, sources[end].key) : -1;
    while (std::ssize(path) - 1 > common_depth) {
      const Ancestor left_behind = path.back();
      path.pop_back();
      subtree_of_node_[left_behind.node] = subtrees_.size();
      subtrees_.push_back({left_behind.begin, end, 0});
      parents.push_back(tree.node(left_behind.node).parent);
    }
    begin = end;
  }
  return parents;
}

void FlowtreeMatcher::LinkToWiderSubtrees(const std::vector<int>& parents) {
  for (ptrdiff_t s = std::ssize(subtrees_) - 1; s >= 0; --s) {
    Subtree& subtree = subtrees_[s];
    if (parents[s] < 0) {
      subtree.wider = subtrees_.size();
      continue;
    }
    const uint64_t number = subtree_of_node_[parents[s]];
    const Subtree& above = subtrees_[number];
    const bool same_sources =
        above.begin == subtree.begin && above.end == subtree.end;
    subtree.wider = same_sources ? above.wider : number;
  }
}

inline uint64_t FlowtreeMatcher::SubtreeOf(uint64_t key) const {
  if ((leaf_filter_[key / kWordBits % kFilterWords] & BitOf(key)) != 0) {
    const auto leaf = subtree_of_leaf_.find(key);
    if (leaf != subtree_of_leaf_.end()) return leaf->second;
  }
  return subtree_of_node_[Tree::NodeOf(key)];
}

class FlowtreeMatcher::Matching {
 public:
  // Lays out its arrays in `scratch`, and will write flows from `out` on.
  Matching(const FlowtreeMatcher& matcher, std::span<const LinePoint> targets,
           std::vector<uint64_t>& scratch, Flow* out)
      : subtrees_(matcher.subtrees_),
        source_indices_(matcher.indices_.data()),
        targets_(targets.data()),
        out_(out) {
    // One more list takes what rounding leaves over at the root.
    const size_t lists = subtrees_.size() + 1;
    const size_t sources = matcher.masses_.size();
    const size_t source_words = sources / kWordBits;
    list_words_ = lists / kWordBits + 1;
    const size_t words = sources + source_words + list_words_ + 2 * lists +
                         2 * (targets.size() + 1);
    if (scratch.size() < words) scratch.resize(words);
    supply_ = scratch.data();
    has_supply_ = supply_ + sources;
    has_targets_ = has_supply_ + source_words;
    head_ = has_targets_ + list_words_;
    tail_ = head_ + lists;
    demand_ = tail_ + lists;
    next_ = demand_ + targets.size() + 1;

    std::ranges::copy(matcher.masses_, supply_);
    std::fill(has_supply_, has_targets_, kAllBits);
    std::fill(has_targets_, tail_, 0);  // And with it `head_`.
    demand_[kEndOfList] = 0;
    next_[kEndOfList] = kEndOfList;
  }

  void AddTarget(uint64_t target, uint64_t subtree) {
    demand_[target] = ToUnits(targets_[target - 1].mass);
    Prepend(subtree, target, target);
  }

  // Visits the subtrees at which targets wait. Returns the end of the flows.
  Flow* Run() {
    for (size_t word = 0; word < list_words_; ++word) {
      // A visit may set a higher bit of the same word.
      while (has_targets_[word] != 0) {
        const size_t number =
            word * kWordBits + std::countr_zero(has_targets_[word]);
        if (number == subtrees_.size()) break;
        Visit(number);
        has_targets_[word] &= has_targets_[word] - 1;
      }
    }
    return out_;
  }

 private:
  // Puts the list from `first` to `last` before that of `subtree`.
  void Prepend(uint64_t subtree, uint64_t first, uint64_t last) {
    tail_[subtree] = Select(head_[subtree] == kEndOfList, last, tail_[subtree]);
    next_[last] = head_[subtree];
    head_[subtree] = first;
    has_targets_[subtree / kWordBits] |= BitOf(subtree);
  }

  void Visit(size_t number) {
    const Subtree subtree = subtrees_[number];
    uint64_t target = head_[number];
    for (uint64_t base = subtree.begin / kWordBits * kWordBits;
         base < subtree.end && target != kEndOfList; base += kWordBits) {
      const uint64_t range = RangeMask(base, subtree.begin, subtree.end);
      target = MatchWord(base, range, target);
    }
    if (target != kEndOfList) Prepend(subtree.wider, target, tail_[number]);
  }

  // Matches the sources in the bits `range` of the word that starts at `base`
  // with the list from `target` on. Returns the first target with demand left.
  uint64_t MatchWord(uint64_t base, uint64_t range, uint64_t target) {
    uint64_t& word = has_supply_[base / kWordBits];
    uint64_t open = word & range;
    uint64_t source = base + std::countr_zero(open);
    uint64_t supply = supply_[source];
    uint64_t demand = demand_[target];
    while (open != 0 && target != kEndOfList) {
      const uint64_t moved = std::min(supply, demand);
      *out_ = {source_indices_[source], targets_[target - 1].index,
               ToMass(moved)};
      ++out_;
      const bool emptied = supply == moved;
      const bool filled = demand == moved;
      const uint64_t later = open & (open - 1);
      const uint64_t later_source = base + std::countr_zero(later);
      supply = Select(emptied, supply_[later_source], supply - moved);
      source = Select(emptied, later_source, source);
      open = Select(emptied, later, open);
      demand = Select(filled, demand_[next_[target]], demand - moved);
      target = Select(filled, next_[target], target);
    }
    supply_[source] = supply;
    demand_[target] = demand;
    word = (word & ~range) | open;
    return target;
  }

  const std::span<const Subtree> subtrees_;
  const int* const source_indices_;
  const LinePoint* const targets_;
  Flow* out_;
  size_t list_words_;
  // By source.
  uint64_t* supply_;
  uint64_t* has_supply_;  // A bitmap.
  // By subtree.
  uint64_t* has_targets_;  // A bitmap.
  uint64_t* head_;
  uint64_t* tail_;
  // By target.
  uint64_t* demand_;
  uint64_t* next_;
};

// Flattened, so that the state of the matching can stay in registers.
[[gnu::flatten]] void FlowtreeMatcher::Match(std::span<const LinePoint> targets,
                                             std::vector<uint64_t>& scratch,
                                             Plan& plan) const {
  // Each flow uses up a source or a target.
  plan.resize(indices_.size() + targets.size());
  Matching matching(*this, targets, scratch, plan.data());
  // Backwards, so that each list ends up in order.
  for (size_t target = targets.size(); target > 0; --target)
    matching.AddTarget(target, SubtreeOf(targets[target - 1].key));
  plan.resize(matching.Run() - plan.data());
}

}  // namespace barrow

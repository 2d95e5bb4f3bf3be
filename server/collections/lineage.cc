#include "server/collections/lineage.h"

#include <algorithm>

namespace barrow {
namespace {

using Ancestor = stored::Lineage::Ancestor;

// Every head holds the list, and a collection may be copied anew each night.
constexpr int kMostAncestors = 16;

bool IsSameCollection(const Ancestor& a, const Ancestor& b) {
  return a.name() == b.name() && a.identity() == b.identity();
}

// The collection itself, and then its ancestors.
stored::Lineage OwnLine(const State& state) {
  return LineageOfCopy(state, /*instance=*/"", /*complete=*/true);
}

}  // namespace

stored::Lineage LineageOfCopy(const State& source, const std::string& instance,
                              bool complete) {
  stored::Lineage lineage;
  Ancestor& parent = *lineage.add_ancestors();
  parent.set_name(source.schema->definition.name());
  parent.set_identity(source.schema->definition.identity());
  parent.set_instance(instance);
  parent.set_last_write(source.head.last_write());
  parent.set_has_own_writes(source.head.lineage().has_own_writes());
  for (const Ancestor& earlier : source.head.lineage().ancestors()) {
    if (lineage.ancestors_size() < kMostAncestors)
      *lineage.add_ancestors() = earlier;
  }
  for (Ancestor& ancestor : *lineage.mutable_ancestors()) {
    if (!complete) ancestor.clear_last_write();
  }
  return lineage;
}

bool IsCopyOf(const State& copy, const State& source) {
  const auto& ancestors = copy.head.lineage().ancestors();
  return !ancestors.empty() &&
         IsSameCollection(ancestors[0], OwnLine(source).ancestors(0));
}

bool DescendsFrom(const State& copy, const std::string& instance) {
  return std::ranges::any_of(copy.head.lineage().ancestors(),
                             [&](const Ancestor& ancestor) {
                               return ancestor.instance() == instance;
                             });
}

bool LacksWritesOf(const State& other, const State& state) {
  const stored::Lineage theirs = OwnLine(other);
  const stored::Lineage ours = OwnLine(state);
  // Goes up to the nearest collection that both lines have.
  bool wrote_since_parting = false;
  for (const Ancestor& own : ours.ancestors()) {
    const auto shared = std::ranges::find_if(
        theirs.ancestors(),
        [&](const Ancestor& their) { return IsSameCollection(their, own); });
    if (shared != theirs.ancestors().end()) {
      if (wrote_since_parting || !shared->has_last_write()) return true;
      // A copy that seems ahead of `state` itself was restored beside an older
      // version of it, and proves nothing.
      const bool is_state = &own == &ours.ancestors(0);
      return is_state ? shared->last_write() != own.last_write()
                      : shared->last_write() < own.last_write();
    }
    wrote_since_parting = wrote_since_parting || own.has_own_writes();
  }
  return false;
}

}  // namespace barrow

#include "server/collections/model_shelf.h"

#include <set>
#include <utility>

#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

absl::Status OtherModelError(const std::string& name,
                             const std::string& recorded,
                             const std::string& found) {
  return Error(absl::StatusCode::kFailedPrecondition,
               "the model %s is not the one that the collection was made with: "
               "its fingerprint is %s, not %s; put the earlier files back, or "
               "load the records into a new collection",
               Quoted(name, kQuotedPathBytes), found, Printable(recorded));
}

}  // namespace

void ModelShelf::Add(const std::string& name, Model model) {
  const std::lock_guard lock(mutex_);
  by_fingerprint_.emplace(model->fingerprint(), model);
  by_name_.emplace(name, std::move(model));
}

void ModelShelf::SetSource(Source source, Listing listing) {
  source_ = std::move(source);
  listing_ = std::move(listing);
}

std::vector<std::string> ModelShelf::Names() const {
  std::set<std::string> names;
  if (listing_ != nullptr) {
    for (std::string& name : listing_()) names.insert(std::move(name));
  }
  const std::lock_guard lock(mutex_);
  for (const auto& [name, model] : by_name_) names.insert(name);
  return {names.begin(), names.end()};
}

ModelShelf::Model ModelShelf::FindLoaded(const std::string& name,
                                         const std::string& fingerprint) {
  const std::lock_guard lock(mutex_);
  const auto& models = fingerprint.empty() ? by_name_ : by_fingerprint_;
  const auto found = models.find(fingerprint.empty() ? name : fingerprint);
  return found == models.end() ? nullptr : found->second;
}

absl::StatusOr<ModelShelf::Model> ModelShelf::Find(
    const std::string& name, const std::string& fingerprint) {
  if (Model model = FindLoaded(name, fingerprint)) return model;
  const std::lock_guard loading(loading_mutex_);
  if (Model model = FindLoaded(name, fingerprint)) return model;

  Model model = FindLoaded(name, "");
  if (source_ != nullptr) {
    absl::StatusOr<Model> loaded = source_(name, fingerprint);
    if (!loaded.ok() && model == nullptr) return loaded.status();
    if (loaded.ok()) model = *std::move(loaded);
  }
  if (model == nullptr) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the server has no model %s; name it with `serve --model`",
                 Quoted(name, kQuotedPathBytes));
  }
  if (!fingerprint.empty() && model->fingerprint() != fingerprint) {
    return OtherModelError(name, fingerprint, model->fingerprint());
  }

  // An earlier version that one collection needs must not take over the name.
  const std::lock_guard lock(mutex_);
  model = by_fingerprint_.emplace(model->fingerprint(), model).first->second;
  if (fingerprint.empty()) by_name_.emplace(name, model);
  return model;
}

}  // namespace barrow

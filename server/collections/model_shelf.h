#ifndef BARROW_SERVER_COLLECTIONS_MODEL_SHELF_H_
#define BARROW_SERVER_COLLECTIONS_MODEL_SHELF_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "index/encode/text_model.h"

namespace barrow {

// The sentence models that collections may use, by name. A model stays in
// memory once it has been found. Thread-safe.
class ModelShelf {
 public:
  using Model = std::shared_ptr<const TextModel>;
  // Loads a model that is not on the shelf yet. Its arguments are Find()'s.
  using Source = std::function<absl::StatusOr<Model>(
      const std::string& name, const std::string& fingerprint)>;
  // Names the models that the source is known to have.
  using Listing = std::function<std::vector<std::string>()>;

  void Add(const std::string& name, Model model);
  // Call it before the first Find().
  void SetSource(Source source, Listing listing);

  // Of the models that are loaded or listed, in order.
  std::vector<std::string> Names() const;

  // Returns the model of that name. A collection that exists also gives the
  // fingerprint that it recorded, and gets a model with that fingerprint,
  // whatever its name is by now, or none. An error says what to do about it.
  //
  // The first call for a model may take as long as its download, and later ones
  // take no time. Call it when there is text to embed, so that a collection can
  // be read, backed up and dropped without its model.
  absl::StatusOr<Model> Find(const std::string& name,
                             const std::string& fingerprint = "");

 private:
  Model FindLoaded(const std::string& name, const std::string& fingerprint);

  Source source_;
  Listing listing_;
  std::mutex loading_mutex_;  // Held while `source_` runs.
  mutable std::mutex mutex_;  // Guards the maps.
  std::map<std::string, Model> by_name_;
  std::map<std::string, Model> by_fingerprint_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_MODEL_SHELF_H_

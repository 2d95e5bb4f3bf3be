#ifndef BARROW_SERVER_MODEL_OPTIONS_H_
#define BARROW_SERVER_MODEL_OPTIONS_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace barrow {

class ModelShelf;
class TextModel;

// Where a server's sentence models come from.
struct ModelOptions {
  // Those of `serve --model`.
  std::map<std::string, std::shared_ptr<const TextModel>> named;
  // That of `--models`. A model is at NAME or OWNER/NAME in it, and is loaded
  // on first use.
  std::string folder;
  // Gets any other model, by its name and any fingerprint that is wanted. Set
  // it only if all callers are the process's own user, since it opens what they
  // name.
  std::function<absl::StatusOr<std::shared_ptr<const TextModel>>(
      const std::string&, const std::string&)>
      open_any;
};

// Fails if `options.folder` is no folder of models.
absl::Status StockShelf(const ModelOptions& options, ModelShelf& shelf);

}  // namespace barrow

#endif  // BARROW_SERVER_MODEL_OPTIONS_H_

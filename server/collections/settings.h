#ifndef BARROW_SERVER_COLLECTIONS_SETTINGS_H_
#define BARROW_SERVER_COLLECTIONS_SETTINGS_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/collections/model_shelf.h"
#include "server/collections/schema.h"
#include "server/limits.h"
#include "server/store/stored.pb.h"

// The checks on what a user asks a collection to be.

namespace barrow {

// Checks each of `given`, and fills in the defaults that do not depend on the
// kind. Passages, a model, a dense field and prefixes are unset if there are
// none.
absl::StatusOr<v1::Settings> WithDefaults(const v1::Settings& given);

// For a new collection: checks that its settings go together, and notes which
// model they name.
absl::Status RecordDenseSource(ModelShelf& models,
                               stored::Definition& definition);

// The settings as they apply now.
v1::Settings EffectiveSettings(const Schema& schema, const stored::Head& head);

// Fails, naming the setting, if one that is set in `given` differs.
absl::Status CheckNoConflict(const v1::Settings& given,
                             const v1::Settings& effective);

// Whether `name` is another name for the collection's model.
bool NamesSameModel(const std::string& name, const Schema& schema,
                    ModelShelf& models);

absl::Status CheckCollectionName(absl::string_view name, const Limits& limits);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SETTINGS_H_

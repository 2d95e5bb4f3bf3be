#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_SETTINGS_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_SETTINGS_H_

#include <string>

#include "barrow/v1/collection.pb.h"
#include "client/cli/flags.h"

namespace barrow {

// What a new collection is made with.
struct SettingsOptions {
  // Holds only those that were given.
  v1::Settings settings;
  // Paths. `stopwords` may also be "none".
  std::string embeddings;
  std::string stopwords;
};

void AddSettingsFlags(Flags& flags, SettingsOptions& options);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_SETTINGS_H_

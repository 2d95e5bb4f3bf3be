#ifndef BARROW_CLIENT_CLI_CREATION_H_
#define BARROW_CLIENT_CLI_CREATION_H_

#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/session.h"

namespace barrow {

// The settings that were given, as the session's server takes them.
absl::StatusOr<v1::Settings> ReadSettings(const Session& session,
                                          const SettingsOptions& options);

// Makes a collection, with the stop words and vectors in the files that
// `options` names. With `allow_existing`, one that exists only has to agree
// with the settings that were given. With `copy_of`, it is an empty copy.
absl::StatusOr<v1::CreateCollectionResponse> CreateCollection(
    const Session& session, const std::string& name,
    const SettingsOptions& options, bool allow_existing,
    const std::string& copy_of = "");

// Drops a collection that a failed load made, since its settings would bind the
// next try. The server keeps it if any client has stored a record in it.
void TakeBack(const Session& session, const v1::Collection& collection);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_CREATION_H_

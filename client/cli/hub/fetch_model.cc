#include "client/cli/hub/fetch_model.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/conventions.h"
#include "base/status.h"
#include "client/cli/hub/checksum.h"
#include "client/cli/hub/environment.h"
#include "client/cli/hub/remote_repository.h"
#include "client/cli/progress_bar.h"
#include "client/cli/terminal.h"
#include "index/encode/model/model_files.h"
#include "index/encode/model/sentence_model.h"

namespace barrow::hub {
namespace {

namespace fs = std::filesystem;

constexpr double kBytesInMegabyte = 1e6;

// Another program may have cached only the files that it wanted, so each of
// ours must be there or be known not to exist.
bool IsWhole(const RepositoryCache& cache, const std::string& commit) {
  if (!cache.HasIntact(commit, model::kTokenizerFile)) return false;
  for (const char* file : model::kSettingsFiles) {
    if (!cache.HasIntact(commit, file) && !cache.IsKnownAbsent(commit, file)) {
      return false;
    }
  }
  for (const char* file : model::kGraphFiles) {
    if (!cache.IsKnownAbsent(commit, file))
      return cache.HasIntact(commit, file);
  }
  return false;
}

// A download of the whole repository marks no file as absent.
bool MayBeWhole(const RepositoryCache& cache, const std::string& commit) {
  const auto intact = [&](const char* file) {
    return cache.HasIntact(commit, file);
  };
  const auto damaged = [&](const char* file) {
    return cache.HasDamaged(commit, file);
  };
  return intact(model::kTokenizerFile) && intact(model::kConfigFile) &&
         std::ranges::any_of(model::kGraphFiles, intact) &&
         std::ranges::none_of(model::kGraphFiles, damaged) &&
         std::ranges::none_of(model::kSettingsFiles, damaged);
}

// What a repository has of the files that Barrow reads.
struct Listing {
  std::vector<RemoteFile> present;  // The graph is last.
  std::vector<std::string> absent;
};

// Returns whether the repository has the file.
absl::StatusOr<bool> AddToListing(RemoteRepository& remote, const char* name,
                                  Listing& listing) {
  ASSIGN_OR_RETURN(std::optional<RemoteFile> file, remote.Find(name));
  if (!file.has_value()) {
    listing.absent.emplace_back(name);
    return false;
  }
  listing.present.push_back(*std::move(file));
  if (listing.present.back().commit != listing.present.front().commit) {
    return absl::AbortedError("it changed on the hub meanwhile; try again");
  }
  return true;
}

absl::StatusOr<Listing> ListModel(RemoteRepository& remote) {
  Listing listing;
  ASSIGN_OR_RETURN(const bool has_tokenizer,
                   AddToListing(remote, model::kTokenizerFile, listing));
  if (!has_tokenizer) {
    return Error(absl::StatusCode::kNotFound,
                 "the hub has no such model, or it has no %s",
                 model::kTokenizerFile);
  }
  for (const char* name : model::kSettingsFiles) {
    RETURN_IF_ERROR(AddToListing(remote, name, listing).status());
  }
  for (const char* name : model::kGraphFiles) {
    ASSIGN_OR_RETURN(const bool found, AddToListing(remote, name, listing));
    if (found) return listing;
  }
  return Error(absl::StatusCode::kNotFound,
               "it has no export to ONNX, which would be one of %s",
               absl::StrJoin(model::kGraphFiles, ", "));
}

absl::Status DownloadFiles(const Listing& listing, RemoteRepository& remote,
                           const RepositoryCache& cache, bool show_progress) {
  int64_t total = 0;
  for (const RemoteFile& file : listing.present)
    total += file.bytes.value_or(0);
  ProgressBar bar("Downloading the model");
  int64_t done = 0;
  const auto show = [&](int64_t received) {
    if (!show_progress) return;
    const auto bytes = static_cast<double>(done + received);
    bar.Update(done + received, total,
               absl::StrFormat("%.1f MB", bytes / kBytesInMegabyte));
  };
  for (const RemoteFile& file : listing.present) {
    const auto write_blob = [&](const fs::path& path) {
      if (!Checksum::IsChecksum(file.tag)) {
        PrintWarning("the hub gives no checksum for " + file.name);
      }
      return Within(file.name, remote.Download(file, path, show));
    };
    RETURN_IF_ERROR(cache.Add(file.commit, file.name, file.tag, write_blob));
    done += file.bytes.value_or(0);
  }
  return absl::OkStatus();
}

// An export to ONNX often drops the file, also of a model that pools otherwise.
void WarnIfPoolingIsUnstated(const std::string& name, const Listing& listing) {
  if (name == kDefaultModel) return;
  if (std::ranges::count(listing.absent, model::kPoolingFile) == 0) return;
  PrintWarning(
      absl::StrFormat("%s has no %s, so the mean of its tokens is taken; if it "
                      "is meant to pool "
                      "otherwise, use a model folder that has that file",
                      name, model::kPoolingFile));
}

// The revision points to its commit only at the end, so that an interrupted
// download is not taken for a model. Returns the commit.
absl::StatusOr<std::string> DownloadModel(const HubEnvironment& hub,
                                          const Repository& repository,
                                          const RepositoryCache& cache) {
  if (hub.offline) {
    return Error(absl::StatusCode::kUnavailable,
                 "it is not in %s, and HF_HUB_OFFLINE is set",
                 hub.cache.string());
  }
  ASSIGN_OR_RETURN(std::unique_ptr<HttpClient> http, HttpClient::Start(hub));
  RemoteRepository remote(std::move(http), hub, repository);
  ASSIGN_OR_RETURN(const Listing listing, ListModel(remote));
  const std::string name = absl::StrCat(repository.owner, "/", repository.name);
  WarnIfPoolingIsUnstated(name, listing);
  if (hub.show_progress) {
    PrintNote(absl::StrFormat("Downloading the model %s to %s", name,
                              hub.cache.string()));
  }
  RETURN_IF_ERROR(DownloadFiles(listing, remote, cache, hub.show_progress));
  const std::string& commit = listing.present.front().commit;
  for (const std::string& file : listing.absent) {
    RETURN_IF_ERROR(cache.MarkAbsent(commit, file));
  }
  RETURN_IF_ERROR(cache.SetCommit(repository.revision, commit));
  return commit;
}

}  // namespace

absl::StatusOr<fs::path> FetchModel(const Repository& repository,
                                    const std::string& fingerprint) {
  ASSIGN_OR_RETURN(const HubEnvironment hub, HubEnvironment::Read());
  const RepositoryCache cache(hub.cache, repository);
  if (!fingerprint.empty()) {
    for (const fs::path& snapshot : cache.Snapshots()) {
      if (HoldsModel(snapshot, fingerprint)) return snapshot;
    }
  }
  const std::optional<std::string> cached = cache.CommitOf(repository.revision);
  if (cached.has_value() && IsWhole(cache, *cached)) {
    return cache.Snapshot(*cached);
  }
  const absl::StatusOr<std::string> commit =
      DownloadModel(hub, repository, cache);
  if (commit.ok()) return cache.Snapshot(*commit);
  if (absl::IsUnavailable(commit.status()) && cached.has_value() &&
      MayBeWhole(cache, *cached)) {
    PrintWarning(absl::StrFormat(
        "the hub cannot be asked whether the model has more files than %s",
        cache.Snapshot(*cached).string()));
    return cache.Snapshot(*cached);
  }
  return commit.status();
}

}  // namespace barrow::hub

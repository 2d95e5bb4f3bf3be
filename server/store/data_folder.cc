#include "server/store/data_folder.h"

#include <openssl/sha.h>

#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/stored.pb.h"

namespace barrow {
namespace {

constexpr absl::string_view kFormatPrefix = "barrow format ";
constexpr size_t kHashBytes = 12;

std::string HashOf(absl::string_view name) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(name.data()), name.size(),
         digest);
  return absl::BytesToHexString(
      {reinterpret_cast<const char*>(digest), kHashBytes});
}

}  // namespace

DataFolder::DataFolder(std::string path, rocksdb::Env* env)
    : path_(std::move(path)),
      collections_(path_ + "/collections"),
      format_file_(path_ + "/FORMAT"),
      restore_file_(path_ + "/RESTORING"),
      aliases_file_(path_ + "/ALIASES"),
      env_(env),
      databases_(env) {}

DataFolder::~DataFolder() {
  if (lock_ != nullptr) env_->UnlockFile(lock_).PermitUncheckedError();
}

absl::Status DataFolder::SyncFolder(const std::string& path) {
  std::unique_ptr<rocksdb::Directory> folder;
  RETURN_IF_ERROR(FromRocks(env_->NewDirectory(path, &folder)));
  return FromRocks(folder->Fsync());
}

absl::Status DataFolder::WriteAtomically(const std::string& file,
                                         const std::string& text) {
  const std::string unfinished = file + ".new";
  RETURN_IF_ERROR(
      FromRocks(rocksdb::WriteStringToFile(env_, text, unfinished, true)));
  RETURN_IF_ERROR(FromRocks(env_->RenameFile(unfinished, file)));
  return SyncFolder(path_);
}

// Returns 0 if the folder is no store yet.
absl::StatusOr<int> DataFolder::ReadFormat() const {
  if (!env_->FileExists(format_file_).ok()) return 0;
  std::string text;
  RETURN_IF_ERROR(
      FromRocks(rocksdb::ReadFileToString(env_, format_file_, &text)));
  absl::string_view digits = text;
  int version = 0;
  if (!absl::ConsumePrefix(&digits, kFormatPrefix) ||
      !absl::SimpleAtoi(digits, &version) || version < 1) {
    return Damaged(
        "the file FORMAT in %s is damaged, or this is not a Barrow store",
        Quoted(path_, kQuotedPathBytes));
  }
  if (version > kFormatVersion) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the store %s has format version %d, but this Barrow reads up "
                 "to %d; upgrade Barrow",
                 Quoted(path_, kQuotedPathBytes), version, kFormatVersion);
  }
  return version;
}

absl::Status DataFolder::MakeIfMissing() {
  std::error_code error;
  const bool made = std::filesystem::create_directories(path_, error);
  if (error)
    return Error(absl::StatusCode::kFailedPrecondition,
                 "cannot make the data folder %s: %s",
                 Quoted(path_, kQuotedPathBytes), error.message());
  return made ? SyncFolder(path_ + "/..") : absl::OkStatus();
}

absl::Status DataFolder::Lock() {
  const rocksdb::Status locked = env_->LockFile(path_ + "/LOCK", &lock_);
  if (locked.ok()) return absl::OkStatus();
  const bool taken = absl::StrContains(locked.ToString(), "While lock file") ||
                     absl::StrContains(locked.ToString(), "lock hold");
  return Error(absl::StatusCode::kFailedPrecondition, "the data folder %s %s",
               Quoted(path_, kQuotedPathBytes),
               taken ? "is in use by another process; if that is a server, "
                       "reach it with --server HOST:PORT"
                     : "cannot be opened: " + locked.ToString());
}

// Format 2 rewrites nothing of format 1, but adds segment files, which take
// about as much room as the databases that they come from.
absl::Status DataFolder::CheckRoomToUpgrade() const {
  std::vector<std::string> children;
  env_->GetChildren(collections_, &children).PermitUncheckedError();
  int64_t needed = 0;
  for (const std::string& child : children)
    needed += BytesIn(absl::StrCat(collections_, "/", child));
  const int64_t free = FreeBytes();
  if (free < 0 || free >= needed) return absl::OkStatus();
  return Exhausted(
      "the disk is too small to upgrade the store %s to format %d: that needs "
      "about %d free bytes, and there are %d. Nothing was changed, so the "
      "release that wrote it still opens it",
      Quoted(path_, kQuotedPathBytes), kFormatVersion, needed, free);
}

absl::StatusOr<std::unique_ptr<DataFolder>> DataFolder::Open(
    const std::string& path, rocksdb::Env* env) {
  std::unique_ptr<DataFolder> folder(new DataFolder(path, env));
  // Before anything is written to what may be a newer store, or no store.
  RETURN_IF_ERROR(folder->ReadFormat().status());
  RETURN_IF_ERROR(folder->MakeIfMissing());
  RETURN_IF_ERROR(folder->Lock());
  ASSIGN_OR_RETURN(const int version, folder->ReadFormat());
  if (version == 0 && env->FileExists(folder->collections_).ok())
    return Damaged("the store %s has collections but no FORMAT file",
                   Quoted(path, kQuotedPathBytes));
  if (version < kFormatVersion) {
    RETURN_IF_ERROR(folder->CheckRoomToUpgrade());
    RETURN_IF_ERROR(folder->WriteAtomically(
        folder->format_file_,
        absl::StrCat(kFormatPrefix, kFormatVersion, "\n")));
  }
  RETURN_IF_ERROR(FromRocks(env->CreateDirIfMissing(folder->collections_)));
  RETURN_IF_ERROR(folder->SyncFolder(path));
  return folder;
}

std::string DataFolder::InstanceOf(absl::string_view path) {
  return std::string(path.substr(path.rfind('-') + 1));
}

bool DataFolder::MadeFor(absl::string_view path, absl::string_view name) {
  return absl::StartsWith(path.substr(path.rfind('/') + 1), HashOf(name));
}

absl::StatusOr<std::vector<DataFolder::Entry>> DataFolder::List() {
  RETURN_IF_ERROR(UndoRestore());
  std::vector<std::string> children;
  RETURN_IF_ERROR(FromRocks(env_->GetChildren(collections_, &children)));
  std::vector<Entry> entries;
  for (const std::string& child : children) {
    if (child.find('-') != 2 * kHashBytes) continue;
    Entry entry{"", collections_ + "/" + child, {}};
    std::vector<std::string> files;
    const bool named =
        rocksdb::ReadFileToString(env_, entry.path + "/name", &entry.name).ok();
    if (!named && env_->GetChildren(entry.path, &files).ok() &&
        (files.empty() || std::ranges::count(files, "pending") > 0)) {
      Remove(entry.path);
      continue;
    }
    if (!named || !MadeFor(entry.path, entry.name)) {
      entry.name = child;
      entry.damage = Damaged(
          "stored data is damaged: the file collections/%s/name is missing or "
          "wrong",
          child);
    }
    entries.push_back(std::move(entry));
  }
  return entries;
}

absl::StatusOr<std::string> DataFolder::Prepare(absl::string_view name) {
  // A collection that is dropped and made again gets a new subfolder.
  std::random_device random;
  std::string path = absl::StrFormat("%s/%s-%08x%08x", collections_,
                                     HashOf(name), random(), random());
  RETURN_IF_ERROR(FromRocks(env_->CreateDir(path)));
  absl::Status status = FromRocks(rocksdb::WriteStringToFile(
      env_, std::string(name), path + "/pending", true));
  if (status.ok()) status = SyncFolder(path);
  if (status.ok()) status = SyncFolder(collections_);
  if (status.ok()) return path;
  Remove(path);
  return status;
}

absl::Status DataFolder::Publish(const std::string& path) {
  RETURN_IF_ERROR(
      FromRocks(env_->RenameFile(path + "/pending", path + "/name")));
  absl::Status status = SyncFolder(path);
  if (!status.ok())
    env_->RenameFile(path + "/name", path + "/pending").PermitUncheckedError();
  return status;
}

absl::Status DataFolder::PublishAll(std::span<const std::string> paths) {
  std::string subfolders;
  for (const absl::string_view path : paths)
    absl::StrAppend(&subfolders, path.substr(path.rfind('/') + 1), "\n");
  const auto publish = [&]() -> absl::Status {
    RETURN_IF_ERROR(WriteAtomically(restore_file_, subfolders));
    for (const std::string& path : paths) RETURN_IF_ERROR(Publish(path));
    // This is the step at which all of them come to count.
    RETURN_IF_ERROR(FromRocks(env_->DeleteFile(restore_file_)));
    return SyncFolder(path_);
  };
  absl::Status status = publish();
  if (status.ok()) return status;
  // If it cannot be undone now, the file makes the next start undo it.
  if (WriteAtomically(restore_file_, subfolders).ok())
    UndoRestore().IgnoreError();
  return status;
}

absl::Status DataFolder::UndoRestore() {
  if (!env_->FileExists(restore_file_).ok()) return absl::OkStatus();
  std::string subfolders;
  RETURN_IF_ERROR(
      FromRocks(rocksdb::ReadFileToString(env_, restore_file_, &subfolders)));
  for (const absl::string_view subfolder :
       absl::StrSplit(subfolders, '\n', absl::SkipEmpty())) {
    const std::string path = absl::StrCat(collections_, "/", subfolder);
    if (env_->FileExists(path + "/name").ok()) RETURN_IF_ERROR(Unpublish(path));
  }
  RETURN_IF_ERROR(FromRocks(env_->DeleteFile(restore_file_)));
  return SyncFolder(path_);
}

absl::Status DataFolder::Unpublish(const std::string& path) {
  // The name is missing after damage, or after a drop whose sync failed.
  const bool named = env_->FileExists(path + "/name").ok();
  RETURN_IF_ERROR(FromRocks(
      named ? env_->RenameFile(path + "/name", path + "/pending")
            : rocksdb::WriteStringToFile(env_, "", path + "/pending")));
  absl::Status status = SyncFolder(path);
  if (!status.ok() && named)
    env_->RenameFile(path + "/pending", path + "/name").PermitUncheckedError();
  return status;
}

void DataFolder::Remove(const std::string& path) {
  // The marker goes last, so that the next start can finish the job.
  std::vector<std::string> files;
  bool emptied = env_->GetChildren(path, &files).ok() &&
                 !env_->FileExists(path + "/name").ok();
  for (const std::string& file : files)
    emptied = emptied && (file == "pending" ||
                          env_->DeleteFile(absl::StrCat(path, "/", file)).ok());
  if (!emptied || !SyncFolder(path).ok()) return;
  env_->DeleteFile(path + "/pending").PermitUncheckedError();
  env_->DeleteDir(path).PermitUncheckedError();
}

absl::StatusOr<AliasMap> DataFolder::ReadAliases() const {
  if (env_->FileExists(aliases_file_).IsNotFound()) return AliasMap();
  std::string bytes;
  RETURN_IF_ERROR(
      FromRocks(rocksdb::ReadFileToString(env_, aliases_file_, &bytes)));
  const std::string body = bytes.substr(std::min(bytes.size(), 2 * kHashBytes));
  stored::Aliases aliases;
  if (bytes != HashOf(body) + body || !aliases.ParseFromString(body)) {
    return Damaged(
        "the file ALIASES in %s is damaged; remove it, and make the aliases "
        "again",
        Quoted(path_, kQuotedPathBytes));
  }
  return AliasMap(aliases.collections().begin(), aliases.collections().end());
}

absl::Status DataFolder::WriteAliases(const AliasMap& aliases) {
  stored::Aliases message;
  message.mutable_collections()->insert(aliases.begin(), aliases.end());
  const std::string body = message.SerializeAsString();
  return WriteAtomically(aliases_file_, HashOf(body) + body);
}

int64_t DataFolder::FreeBytes() const {
  uint64_t bytes = 0;
  return env_->GetFreeSpace(path_, &bytes).ok() ? static_cast<int64_t>(bytes)
                                                : -1;
}

absl::Status DataFolder::CheckRoom(int64_t needed_bytes) const {
  const int64_t free = FreeBytes();
  if (free < 0 || free >= needed_bytes) return absl::OkStatus();
  return Exhausted(
      "the disk is full: %d bytes are free, and writing needs %d "
      "(--min-free-disk-bytes); writes resume when there is room",
      free, needed_bytes);
}

int64_t DataFolder::BytesIn(const std::string& path) const {
  std::vector<rocksdb::Env::FileAttributes> files;
  env_->GetChildrenFileAttributes(path, &files).PermitUncheckedError();
  uint64_t bytes = 0;
  for (const auto& file : files) bytes += file.size_bytes;
  return static_cast<int64_t>(bytes);
}

}  // namespace barrow

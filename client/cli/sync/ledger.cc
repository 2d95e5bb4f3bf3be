#include "client/cli/sync/ledger.h"

#include <algorithm>

namespace barrow {

void Ledger::Learn(const v1::ListSyncedResponse& reply) {
  if (!reply.folder().empty()) {
    folder_ = reply.folder();
    revision_ = reply.revision();
  }
  for (const v1::SyncedFile& synced : reply.files()) {
    File& file = files_[synced.path()];
    file.stamp = synced.stamp();
    file.remembered_sum = synced.digest_sum();
  }
  for (const v1::Origin& origin : reply.origins()) {
    const auto file = files_.try_emplace(origin.path()).first;
    file->second.stored_sum += origin.digest();
    file->second.had_records = true;
    entries_[origin.id()] = {.file = file,
                             .modified = origin.modified(),
                             .digest = origin.digest(),
                             .stored_digest = origin.digest(),
                             .replaced = origin.replaced()};
  }
}

bool Ledger::HadRecordsFrom(const std::string& path) const {
  const auto file = files_.find(path);
  return file != files_.end() && file->second.had_records;
}

void Ledger::Keep(const std::string& path) {
  files_[path].standing = Standing::kKept;
}

void Ledger::KeepIf(absl::FunctionRef<bool(const std::string&)> wanted) {
  for (auto& [path, file] : files_) {
    if (wanted(path)) file.standing = Standing::kKept;
  }
}

bool Ledger::PassIfUnchanged(const std::string& path, uint64_t stamp) {
  File& file = files_[path];
  if (file.stamp != stamp || file.stored_sum != file.remembered_sum)
    return false;
  file.standing = Standing::kUnchanged;
  return true;
}

bool Ledger::IsHeld(const Entry& entry) {
  const Standing standing = entry.file->second.standing;
  return entry.offered || standing == Standing::kKept ||
         standing == Standing::kUnchanged;
}

Ledger::Verdict Ledger::Offer(const v1::Origin& origin) {
  const auto file = files_.try_emplace(origin.path()).first;
  // A record that yields counts too. The sums then differ, so the file is read
  // in every run, and has the id as soon as the other gives it up.
  file->second.offered_sum += origin.digest();
  const auto [place, is_new] = entries_.try_emplace(origin.id());
  Entry& entry = place->second;
  Verdict verdict;
  if (!is_new && IsHeld(entry)) {
    const std::string& holder = entry.file->first;
    if (holder > origin.path()) return {Action::kYield, holder};
    // A file that is kept for a bad row may be giving its own record again.
    if (holder != origin.path() || entry.offered) verdict.also_in = holder;
    if (holder == origin.path()) file->second.offered_sum -= entry.digest;
  }
  if (is_new || entry.digest != origin.digest()) {
    verdict.action = Action::kStore;
  } else if (entry.file != file || entry.modified != origin.modified()) {
    verdict.action = Action::kMoveOrigin;
  }
  entry.file = file;
  entry.modified = origin.modified();
  entry.digest = origin.digest();
  entry.offered = true;
  return verdict;
}

uint64_t Ledger::FinishReading(const std::string& path) {
  File& file = files_[path];
  file.standing = Standing::kRead;
  return file.offered_sum;
}

void Ledger::Refused(const std::string& id) { entries_.at(id).refused = true; }

Ledger::Outcome Ledger::Conclude() const {
  Outcome outcome;
  for (const auto& [id, entry] : entries_) {
    if (entry.refused) continue;
    if (!IsHeld(entry)) {
      (entry.replaced ? outcome.released : outcome.deleted).push_back(id);
    } else if (!entry.stored_digest.has_value()) {
      outcome.added.push_back(id);
    } else if (entry.digest != *entry.stored_digest) {
      outcome.changed.push_back(id);
    } else if (entry.offered ||
               entry.file->second.standing == Standing::kUnchanged) {
      ++outcome.unchanged;
    }
  }
  for (const auto& [path, file] : files_) {
    if (file.standing == Standing::kGone && file.stamp.has_value())
      outcome.gone_paths.push_back(path);
  }
  for (std::vector<std::string>* ids :
       {&outcome.added, &outcome.changed, &outcome.deleted, &outcome.released})
    std::ranges::sort(*ids);
  return outcome;
}

}  // namespace barrow

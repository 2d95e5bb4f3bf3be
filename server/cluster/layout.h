#ifndef BARROW_SERVER_CLUSTER_LAYOUT_H_
#define BARROW_SERVER_CLUSTER_LAYOUT_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/string_view.h"
#include "base/status.h"
#include "base/text.h"
#include "server/cluster/etcd.h"

namespace barrow::cluster {

// The keys of one cluster in etcd. docs/cluster.md has their values.
class Layout {
 public:
  explicit Layout(absl::string_view cluster)
      : root_(absl::StrCat("/barrow/", cluster, "/")) {}

  std::string identity() const { return root_ + "identity"; }
  std::string aliases() const { return root_ + "aliases"; }

  // The rest are folders.
  std::string nodes() const { return root_ + "nodes/"; }
  std::string names() const { return root_ + "names/"; }
  std::string damaged() const { return root_ + "damaged/"; }

  // In these, each key ends in the token of a claim. That keeps its blobs.
  std::string claims() const { return root_ + "claims/"; }
  std::string logs() const { return root_ + "log/"; }
  std::string snapshots() const { return root_ + "snapshots/"; }

  std::string Claims(absl::string_view purpose,
                     absl::string_view instance) const {
    return absl::StrCat(claims(), instance, "/", purpose, "/");
  }
  std::string Log(absl::string_view instance) const {
    return absl::StrCat(logs(), instance, "/");
  }
  std::string Snapshots(absl::string_view instance) const {
    return absl::StrCat(snapshots(), instance, "/");
  }

  // The subfolder of a log, or of snapshots, for one sequence number.
  static std::string At(absl::string_view folder, uint64_t sequence) {
    return absl::StrFormat("%s%016x/", folder, sequence);
  }
  static std::string TokenIn(const std::string& key) {
    return key.substr(key.rfind('/') + 1);
  }

 private:
  std::string root_;
};

template <typename Message>
absl::StatusOr<Message> ParseValue(const KeyValue& entry) {
  Message message;
  if (message.ParseFromString(entry.value())) return message;
  return Damaged("the cluster's data is damaged: etcd's key %s does not parse",
                 Printable(entry.key()));
}

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_LAYOUT_H_

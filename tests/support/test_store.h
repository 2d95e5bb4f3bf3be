#ifndef BARROW_TESTS_SUPPORT_TEST_STORE_H_
#define BARROW_TESTS_SUPPORT_TEST_STORE_H_

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "server/collections/catalog.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/status.h"

namespace barrow {

struct TemporaryFolder {
  TemporaryFolder();
  ~TemporaryFolder();

  // The files below it that have that extension, such as ".log".
  std::vector<std::filesystem::path> Files(const std::string& extension) const;

  std::string path = testing::TempDir() + "barrow-XXXXXX";
};

// Each id's text.
using Texts = std::map<std::string, std::string>;

// What a store should hold, by collection.
struct CollectionModel {
  bool operator==(const CollectionModel&) const = default;

  int64_t generation = 0;
  Texts texts;
};
using Model = std::map<std::string, CollectionModel>;

// `count` texts of `words` words, named "d0" and so on. The words are "w0" to
// "w2999", and the first are the most frequent.
Texts RandomTexts(Random& random, int count, int words);

// A catalog on a FaultyDisk, with no server around it.
class TestStore {
 public:
  struct Options {
    Limits limits = {.free_disk_bytes = 0};
    OpenLog open_log = OpenLocalLog;
    // Runs before the disk is first used.
    std::function<void(FaultyDisk&)> prepare_disk = nullptr;
  };

  TestStore(const std::string& path, Options options);
  explicit TestStore(const std::string& path) : TestStore(path, Options()) {}

  // Of opening it. No other method but disk() works unless it is OK.
  const absl::Status& status() const { return status_; }
  FaultyDisk& disk() { return *disk_; }
  Catalog& catalog() { return *catalog_; }
  std::shared_ptr<Collection> Get(const std::string& name);

  // It rebuilds only when asked. Imported vectors are those of "w0" to "w29".
  absl::Status Create(const std::string& name, bool imported = false);
  absl::Status Create(const std::string& name, const v1::Settings& settings,
                      bool imported = false);
  absl::Status Put(const std::string& name,
                   const std::vector<v1::Record>& records);
  absl::Status Put(const std::string& name, const Texts& texts);
  absl::Status Delete(const std::string& name,
                      const std::vector<std::string>& ids);
  absl::Status Rebuild(const std::string& name);

  // Checks every collection, and reads all of its records.
  absl::StatusOr<Model> Read();
  // The ids and distances of the hits, all of them to the last digit.
  std::string Search(const std::string& name, const v1::Query& query,
                     const std::string& filter = "");
  std::string Search(const std::string& name, const std::string& text);

 private:
  absl::Status Open(const std::string& path);

  const Options options_;
  const std::shared_ptr<FaultyDisk> disk_;
  const std::unique_ptr<rocksdb::Env> env_;
  Runtime runtime_;
  std::unique_ptr<DataFolder> folder_;
  std::unique_ptr<Catalog> catalog_;
  absl::Status status_;
};

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_TEST_STORE_H_

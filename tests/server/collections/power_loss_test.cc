#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "gmock/gmock.h"
#include "server/collections/copying.h"
#include "server/collections/restore.h"
#include "server/collections/upkeep.h"
#include "tests/support/stand_in_model.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;

// Runs steps on a store, and then opens what each power cut would have left. It
// must show the last step that was acknowledged, or the one that had begun.
class PowerLossTest : public testing::Test {
 protected:
  using Step = std::function<absl::Status(TestStore&, Model&)>;

  void Run(size_t steps, const Step& step) {
    TestStore store(folder_.path,
                    {.prepare_disk = [&](FaultyDisk& disk) { Watch(disk); }});
    ASSERT_OK(store.status());
    for (Model model = history_[0]; acknowledged_ < steps; ++acknowledged_) {
      store.disk().Record([] {});
      ASSERT_OK(step(store, model));
      history_.push_back(model);
    }
  }

  // Each opened cut also goes through `also`.
  void CheckEveryCut(const std::function<void(TestStore&)>& also = nullptr) {
    history_.push_back(history_.back());
    for (const auto& [image, steps] : cuts_) {
      SCOPED_TRACE(absl::StrCat("after step ", steps.acknowledged));
      const TemporaryFolder folder;
      FaultyDisk::Write(image, folder.path);
      TestStore store(folder.path);
      const absl::StatusOr<Model> found = store.Read();
      ASSERT_OK(found.status());
      ASSERT_TRUE(*found == history_[steps.acknowledged] ||
                  *found == history_[steps.begun]);
      ASSERT_EQ(std::distance(
                    fs::directory_iterator(folder.path + "/collections"), {}),
                found->size());
      if (also) also(store);
    }
  }

  struct Steps {
    size_t acknowledged;
    size_t begun;
  };

  const TemporaryFolder folder_;
  size_t page_bytes_ = 4096;
  std::vector<Model> history_ = {Model()};
  std::map<FaultyDisk::Image, Steps> cuts_;

 private:
  void Watch(FaultyDisk& disk) {
    disk.page_bytes = page_bytes_;
    disk.on_cut = [&](FaultyDisk::Image image) {
      // An image that recurs must suit both the first time and the last.
      const auto cut =
          cuts_.try_emplace(std::move(image), Steps{0, acknowledged_ + 1});
      cut.first->second.acknowledged = acknowledged_;
    };
  }

  std::atomic<size_t> acknowledged_ = 0;
};

// Applies one random change to both the store and the model.
absl::Status RandomStep(Random& random, TestStore& store, Model& model) {
  const std::string name = random.Below(2) == 0 ? "learned" : "imported";
  const auto word = [&](const char* start, int count) {
    return start + std::to_string(random.Below(count));
  };
  if (model.try_emplace(name).second)
    return store.Create(name, name == "imported");
  auto& [generation, texts] = model[name];
  const uint64_t choice = random.Below(10);
  if (choice == 0) {
    model.erase(name);
    return store.catalog().Drop(name);
  }
  if (choice <= 2) {
    ++generation;
    return store.Rebuild(name);
  }
  if (choice <= 4) {
    const std::string id = word("d", 6);
    texts.erase(id);
    return store.Delete(name, {id});
  }
  Texts batch;
  for (int d = 0; d < 3; ++d)
    batch[word("d", 6)] = word("w", 30) + word(" w", 30);
  for (const auto& [id, text] : batch) texts[id] = text;
  return store.Put(name, batch);
}

TEST_F(PowerLossTest, ARandomHistoryKeepsEveryAcknowledgedStep) {
  page_bytes_ = 512;
  Random random(7);
  Run(30, [&](TestStore& store, Model& model) {
    return RandomStep(random, store, model);
  });
  ASSERT_GT(cuts_.size(), 200);
  CheckEveryCut();
}

// Each word of each stored text must be a passage, with that word's vector.
void ExpectAPassageForEachWord(TestStore& store) {
  Model model = store.Read().value();
  if (model.empty()) return;
  std::vector<ServedDocument> expected;
  for (const auto& [id, text] : model["c"].texts) {
    for (const absl::string_view word :
         absl::StrSplit(text, ' ', absl::SkipEmpty()))
      expected.push_back({id, std::string(word), StandInModel::VectorOf(word)});
  }
  EXPECT_EQ(ServedDocuments(store, "c"), expected);
}

TEST_F(PowerLossTest, PassagesAndDenseVectorsChangeWithTheirRecord) {
  page_bytes_ = 512;
  Random random(3);
  Run(12, [&](TestStore& store, Model& model) {
    if (model.try_emplace("c").second)
      return store.Create("c", StandInModel::Shelve(store)->Settings(1));
    auto& [generation, texts] = model["c"];
    const size_t step = history_.size();
    if (step % 5 == 0) {
      ++generation;
      return store.Rebuild("c");
    }
    if (step % 4 == 0) {
      texts.erase("d1");
      return store.Delete("c", {"d1"});
    }
    const Texts batch =
        RandomTexts(random, 2, 1 + static_cast<int>(random.Below(12)));
    for (const auto& [id, text] : batch) texts[id] = text;
    return store.Put("c", batch);
  });
  ASSERT_GT(cuts_.size(), 30);
  CheckEveryCut(ExpectAPassageForEachWord);
}

TEST_F(PowerLossTest, AHoleInALargeWriteCostsOnlyThatWrite) {
  Run(6, [&](TestStore& store, Model& model) {
    if (model.try_emplace("c").second) return store.Create("c");
    Texts& texts = model["c"].texts;
    const Texts batch = {
        {absl::StrCat("d", texts.size()), std::string(40'000, '.') + " word"}};
    texts.insert(batch.begin(), batch.end());
    return store.Put("c", batch);
  });
  CheckEveryCut([](TestStore& store) {
    if (store.catalog().Names().empty()) return;
    ASSERT_OK(store.Put("c", Texts{{"later", "word"}}));
  });
}

TEST_F(PowerLossTest, SegmentFilesAndCheckpointsLoseNothing) {
  Random random(1);
  const Texts many = RandomTexts(random, 700, 60);
  const std::vector<Step> steps = {
      [](TestStore& store, Model& model) {
        model["c"] = {};
        return store.Create("c", /*imported=*/true);
      },
      [&](TestStore& store, Model& model) {
        // Titles make the segment large enough for a file.
        std::vector<v1::Record> records;
        for (const auto& [id, text] : many) {
          records.emplace_back().set_id(id);
          records.back().set_title(absl::StrCat(id, text, text));
          model["c"].texts[id] = "";
        }
        RETURN_IF_ERROR(store.Put("c", records));
        return Tidy(*store.Get("c"));
      },
      [](TestStore& store, Model& model) {
        model["c"].texts.erase("d1");
        return store.Delete("c", {"d1"});
      },
      [](TestStore& store, Model& model) {
        ++model["c"].generation;
        return store.Rebuild("c");
      }};
  Run(steps.size(), [&](TestStore& store, Model& model) {
    return steps[history_.size() - 1](store, model);
  });
  ASSERT_EQ(folder_.Files(".segment").size(), 1);
  CheckEveryCut();
}

TEST_F(PowerLossTest, ARestoreIsAllOrNothing) {
  std::string backup;
  Model whole;
  {
    const TemporaryFolder source;
    TestStore store(source.path);
    BackupWriter writer([&](absl::string_view bytes) {
      absl::StrAppend(&backup, bytes);
      return absl::OkStatus();
    });
    for (const char* name : {"a", "b", "c"}) {
      ASSERT_OK(store.Create(name));
      ASSERT_OK(store.Put(name, Texts{{"id", name}}));
      ASSERT_OK(
          writer.AddCollection(name, store.Get(name)->state()->store.view()));
    }
    ASSERT_OK(writer.Finish({{"live", "b"}}));
    whole = store.Read().value();
  }
  Run(1, [&](TestStore& store, Model& model) -> absl::Status {
    model = whole;
    ASSIGN_OR_RETURN(const auto restoration,
                     Restoration::Begin(store.catalog()));
    RETURN_IF_ERROR(restoration->Feed(backup));
    return restoration->Finish().status();
  });
  CheckEveryCut([](TestStore& store) {
    EXPECT_EQ(store.catalog().Resolve("live"),
              store.catalog().Names().empty() ? "live" : "b");
  });
}

TEST_F(PowerLossTest, ACopyThatIsCutShortCatchesUpLater) {
  const auto copy = [](TestStore& store) {
    const auto ignore = [](v1::CopyResponse&) { return absl::OkStatus(); };
    return CopyCollection(store.catalog(), *store.Get("a"), "b", {},
                          {.kind = Job::Kind::kWrite}, ignore)
        .status();
  };
  std::set<FaultyDisk::Image> images;
  std::atomic<bool> copying = false;
  {
    const auto watch = [&](FaultyDisk& disk) {
      disk.on_cut = [&](FaultyDisk::Image image) {
        if (copying) images.insert(std::move(image));
      };
    };
    TestStore store(folder_.path, {.prepare_disk = watch});
    ASSERT_OK(store.Create("a"));
    ASSERT_OK(store.Put("a", Texts{{"1", "one"}, {"2", "two"}}));
    ASSERT_OK(copy(store));
    ASSERT_OK(store.Put("a", Texts{{"1", "changed"}, {"3", "three"}}));
    ASSERT_OK(store.Delete("a", {"2"}));
    ASSERT_OK(store.Put("b", Texts{{"own", "write"}}));
    copying = true;
    ASSERT_OK(copy(store));
    copying = false;
  }
  ASSERT_GE(images.size(), 3);
  for (const FaultyDisk::Image& image : images) {
    const TemporaryFolder folder;
    FaultyDisk::Write(image, folder.path);
    TestStore store(folder.path);
    ASSERT_OK(store.Put("a", Texts{{"1", "changed again"}}));
    ASSERT_OK(copy(store));
    EXPECT_EQ(
        store.Read().value()["b"].texts,
        (Texts{{"1", "changed again"}, {"3", "three"}, {"own", "write"}}));
  }
}

// Copies release 1's store, with only its collection "large", to `folder`.
void CopyReleaseOneStore(const char* which, const std::string& folder) {
  fs::copy(fs::path(RELEASE_1_DIR) / which / "data", folder,
           fs::copy_options::recursive);
  for (const fs::path& subfolder :
       fs::directory_iterator(folder + "/collections")) {
    if (!DataFolder::MadeFor(subfolder.string(), "large"))
      fs::remove_all(subfolder);
  }
}

TEST_F(PowerLossTest, TheUpgradeFromFormatOneSurvivesACutAtEveryWrite) {
  CopyReleaseOneStore("closed", folder_.path);
  std::string hits;
  {
    const TemporaryFolder copy;
    CopyReleaseOneStore("closed", copy.path);
    TestStore store(copy.path);
    history_[0] = store.Read().value();
    hits = store.Search("large", "w1 w2 w3");
  }
  ASSERT_GT(history_[0]["large"].texts.size(), 2000);
  Run(1, [](TestStore& store, Model&) {
    return store.catalog().Get("large").status();
  });
  ASSERT_FALSE(folder_.Files(".segment").empty());
  CheckEveryCut([&](TestStore& store) {
    EXPECT_EQ(store.Search("large", "w1 w2 w3"), hits);
  });
}

TEST(UpgradeTest, SaysFirstIfTheDiskIsTooSmall) {
  const TemporaryFolder folder;
  CopyReleaseOneStore("killed", folder.path);
  int changes = 0;
  const TestStore store(folder.path, {.prepare_disk = [&](FaultyDisk& disk) {
                          disk.free_bytes = 100'000;
                          disk.on_cut = [&](const FaultyDisk::Image&) {
                            ++changes;
                          };
                        }});
  EXPECT_THAT(std::string(store.status().message()),
              testing::HasSubstr("too small to upgrade"));
  EXPECT_EQ(changes, 0);
}

// A store as a power cut leaves it after five acknowledged writes: they are in
// the log alone, and the file `acknowledged` has not reached the disk.
class AcknowledgedDamageTest : public testing::Test {
 protected:
  void SetUp() override {
    const TemporaryFolder folder;
    TestStore store(folder.path);
    ASSERT_OK(store.Create("c"));
    for (const char* id : {"a", "b", "c", "d", "e"})
      ASSERT_OK(store.Put("c", Texts{{id, std::string(3000, *id)}}));
    store.disk().on_cut = [&](FaultyDisk::Image image) {
      image_ = std::move(image);
    };
    store.disk().Record([] {});
    store.disk().on_cut = nullptr;
  }

  std::string& Log() {
    return *std::ranges::find_if(image_, [](const auto& file) {
              return file.first.ends_with(".log");
            })->second;
  }

  // Opens it twice, since the first try must not destroy the evidence.
  absl::Status Open() {
    const TemporaryFolder folder;
    FaultyDisk::Write(image_, folder.path);
    const absl::Status first = TestStore(folder.path).Read().status();
    EXPECT_EQ(TestStore(folder.path).Read().status().code(), first.code());
    return first;
  }

  FaultyDisk::Image image_;
};

TEST_F(AcknowledgedDamageTest, TheUndamagedStoreOpens) { ASSERT_OK(Open()); }

TEST_F(AcknowledgedDamageTest, AFlippedBitIsReported) {
  Log()[Log().find(std::string(3000, 'c'))] ^= 1;
  EXPECT_TRUE(absl::IsDataLoss(Open()));
}

TEST_F(AcknowledgedDamageTest, AMissingPageIsReported) {
  Log().replace(4096, 4096, 4096, '\0');
  EXPECT_TRUE(absl::IsDataLoss(Open()));
}

}  // namespace
}  // namespace barrow

#include "tests/support/test_store.h"

#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "index/search/searcher.h"
#include "server/collections/check.h"
#include "server/collections/creation.h"
#include "server/collections/operand_maker.h"
#include "server/collections/rebuild.h"
#include "server/collections/writes.h"

namespace barrow {

namespace fs = std::filesystem;

TemporaryFolder::TemporaryFolder() { EXPECT_NE(mkdtemp(path.data()), nullptr); }
TemporaryFolder::~TemporaryFolder() { fs::remove_all(path); }

std::vector<fs::path> TemporaryFolder::Files(
    const std::string& extension) const {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry :
       fs::recursive_directory_iterator(path)) {
    if (entry.path().extension() == extension) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

Texts RandomTexts(Random& random, int count, int words) {
  constexpr uint64_t kVocabulary = 3000;
  Texts texts;
  for (int d = 0; d < count; ++d) {
    std::string& text = texts[absl::StrCat("d", d)];
    for (int w = 0; w < words; ++w)
      absl::StrAppend(&text, " w", random.Below(1 + random.Below(kVocabulary)));
  }
  return texts;
}

TestStore::TestStore(const std::string& path, Options options)
    : options_(std::move(options)),
      disk_(std::make_shared<FaultyDisk>(path)),
      env_(rocksdb::NewCompositeEnv(disk_)),
      runtime_(
          {.threads = 2, .max_scratch_bytes = options_.limits.scratch_bytes}) {
  if (options_.prepare_disk) options_.prepare_disk(*disk_);
  status_ = Open(path);
}

absl::Status TestStore::Open(const std::string& path) {
  ASSIGN_OR_RETURN(folder_, DataFolder::Open(path, env_.get()));
  ASSIGN_OR_RETURN(catalog_, Catalog::Open(*folder_, runtime_, options_.limits,
                                           options_.open_log));
  return absl::OkStatus();
}

std::shared_ptr<Collection> TestStore::Get(const std::string& name) {
  return catalog_->Get(name).value();
}

absl::Status TestStore::Create(const std::string& name, bool imported) {
  return Create(name, v1::Settings(), imported);
}

absl::Status TestStore::Create(const std::string& name,
                               const v1::Settings& settings, bool imported) {
  v1::CreateCollectionRequest request;
  request.set_collection(name);
  *request.mutable_settings() = settings;
  request.mutable_settings()->set_auto_rebuild(false);
  ASSIGN_OR_RETURN(const auto creation, Creation::Begin(*catalog_, request));
  for (int w = 0; imported && w < 30; w += 10) {
    v1::Embeddings embeddings;
    embeddings.mutable_vectors()->set_dimension(2);
    for (int word = w; word < w + 10; ++word) {
      embeddings.add_words(absl::StrCat("w", word));
      embeddings.mutable_vectors()->add_values(static_cast<float>(word));
      embeddings.mutable_vectors()->add_values(1);
    }
    RETURN_IF_ERROR(creation->Add(embeddings));
  }
  v1::CreateCollectionResponse response;
  return creation->Finish(response);
}

absl::Status TestStore::Put(const std::string& name,
                            const std::vector<v1::Record>& records) {
  v1::UpsertResponse response;
  RETURN_IF_ERROR(UpsertRecords(*Get(name), {records.begin(), records.end()},
                                {}, response));
  if (response.failures().empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(response.failures(0).message());
}

absl::Status TestStore::Put(const std::string& name, const Texts& texts) {
  std::vector<v1::Record> records;
  for (const auto& [id, text] : texts) {
    v1::Record& record = records.emplace_back();
    record.set_id(id);
    record.set_text(text);
  }
  return Put(name, records);
}

absl::Status TestStore::Delete(const std::string& name,
                               const std::vector<std::string>& ids) {
  v1::DeleteRecordsResponse response;
  return DeleteRecords(*Get(name), ids, nullptr, {}, response);
}

absl::Status TestStore::Rebuild(const std::string& name) {
  return barrow::Rebuild(*Get(name), RebuildCause::kRequest);
}

absl::StatusOr<Model> TestStore::Read() {
  RETURN_IF_ERROR(status_);
  Model model;
  for (const std::string& name : catalog_->Names()) {
    ASSIGN_OR_RETURN(const auto collection, catalog_->Get(name));
    RETURN_IF_ERROR(CheckCollection(*collection).status());
    const std::shared_ptr<const State> state = collection->state();
    model[name].generation = state->head.generation().number();
    for (const Candidate& c : state->snapshot.ById()) {
      ASSIGN_OR_RETURN(const v1::Record record,
                       state->store.GetRecord(state->snapshot.id(c)));
      model[name].texts[record.id()] = record.text();
    }
  }
  return model;
}

std::string TestStore::Search(const std::string& name, const v1::Query& query,
                              const std::string& filter) {
  const std::shared_ptr<const State> state = Get(name)->state();
  const absl::StatusOr<Operand> operand =
      OperandMaker(state.get(), options_.limits).OfQuery(query);
  if (!operand.ok()) return operand.status().ToString();
  SearchOptions options;
  if (!filter.empty()) options.filter = Filter::Parse(filter).value();
  const Searcher searcher =
      Searcher::Create(state->snapshot, std::move(options)).value();
  Job job(runtime_);
  EXPECT_EQ(job.Start(), absl::OkStatus());
  const SearchResult result = searcher.Search(*operand, job).value();
  std::string hits;
  for (const Candidate& hit : result.hits)
    absl::StrAppendFormat(&hits, "%s %a\n", state->snapshot.id(hit), hit.score);
  return hits;
}

std::string TestStore::Search(const std::string& name,
                              const std::string& text) {
  v1::Query query;
  query.set_text(text);
  return Search(name, query);
}

}  // namespace barrow

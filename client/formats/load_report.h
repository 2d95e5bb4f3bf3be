#ifndef BARROW_CLIENT_FORMATS_LOAD_REPORT_H_
#define BARROW_CLIENT_FORMATS_LOAD_REPORT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "client/formats/json_replies.h"
#include "client/formats/reading.h"
#include "client/formats/repeated_ids.h"

// What the user is told of a load, by the command line and by /api.

namespace barrow {

class LoadReport {
 public:
  void AddBatch(const v1::UpsertResponse& response);
  // Only for a record that was stored: a rejected one has replaced no other.
  void AddStored(const std::string& id, const Place& place) {
    repeated_.Add(id, place);
  }

  int64_t stored() const { return stored_; }
  std::vector<std::string> Warnings() const;
  // `failed` also counts the records that never reached the server.
  JsonObject Json(int64_t failed) const;

 private:
  RepeatedIds repeated_;
  int64_t stored_ = 0;
  int64_t empty_ = 0;
  int64_t passages_ = 0;
  int64_t embedded_ = 0;
  int64_t truncated_ = 0;
  int64_t unknown_count_ = 0;
  Strings unknown_words_;
};

// Says that the model read only the beginnings of texts, if that matters.
std::optional<std::string> TruncationWarning(int64_t embedded,
                                             int64_t truncated,
                                             bool has_passages);

// Of the vectors that a new collection did not import.
std::vector<std::string> SkippedWordWarnings(
    const v1::CreateCollectionResponse& response);

// The first few words, each in quotes.
std::string QuotedList(const Strings& words);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_LOAD_REPORT_H_

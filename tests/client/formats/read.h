#ifndef BARROW_TESTS_CLIENT_FORMATS_READ_H_
#define BARROW_TESTS_CLIENT_FORMATS_READ_H_

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/formats/json_writer.h"
#include "client/formats/record_reader.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace barrow {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::StartsWith;
using Strings = std::vector<std::string>;

// All that a reader has said.
struct Outcome final : RecordSink {
  absl::Status Take(const Place& /*place*/, v1::Record record) override {
    ids.push_back(record.id());
    texts.push_back(record.text());
    json.push_back(JsonOf(record));
    records.push_back(std::move(record));
    return absl::OkStatus();
  }
  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    failures.push_back(absl::StrCat(place.ToString(), ": ", cause.message()));
    return absl::OkStatus();
  }
  void Warn(const std::string& message) override {
    warnings.push_back(message);
  }

  std::vector<v1::Record> records;
  Strings ids;
  Strings texts;
  Strings json;
  Strings failures;
  Strings warnings;
};

// Reads `bytes` as a file named `name` that comes through a pipe.
inline Outcome Read(const std::string& name, const std::string& bytes,
                    const ReadOptions& options = {}) {
  const std::shared_ptr<Input> whole = Input::OfText(bytes);
  auto pipe = std::make_unique<Input>(
      [whole](char* out, size_t count) { return whole->Read(out, count); });
  Meter meter;
  Outcome outcome;
  EXPECT_EQ(ReadRecords(std::move(pipe), name, options, meter, outcome),
            absl::OkStatus());
  return outcome;
}

}  // namespace barrow

#endif  // BARROW_TESTS_CLIENT_FORMATS_READ_H_

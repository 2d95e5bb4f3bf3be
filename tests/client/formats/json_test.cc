#include "client/formats/json_record.h"
#include "tests/client/formats/read.h"

namespace barrow {
namespace {

// The record as it would be exported, or else why it failed.
std::string Loaded(const std::string& json, const ReadOptions& options = {}) {
  const Outcome read = Read("x.jsonl", json, options);
  return read.json.empty() ? read.failures.at(0) : read.json[0];
}

TEST(JsonTest, MongoIdsAreUnwrapped) {
  EXPECT_EQ(Loaded(R"({"_id": {"$oid": "64b7"}, "text": "x"})"),
            R"({"id": "64b7", "text": "x"})");
  EXPECT_EQ(Loaded(R"({"id": {"$numberLong": "12"}})"), R"({"id": "12"})");
  EXPECT_EQ(
      Loaded(R"({"_id": {"$binary": {"base64": "AQ==", "subType": "4"}}})"),
      R"({"id": "AQ=="})");
}

TEST(JsonTest, AMongoIdMayBeNamedByTheFlag) {
  ReadOptions options;
  options.id_field = "_id";
  EXPECT_EQ(Loaded(R"({"_id": {"$uuid": "a-b"}})", options),
            R"({"id": "a-b"})");
}

TEST(JsonTest, TheMetadataOfAMongoRecordIsUnwrapped) {
  EXPECT_EQ(Loaded(R"({"a": [{"$numberInt": "1"}, {"$numberDouble": "NaN"}],)"
                   R"("b": {"c": {"$numberDecimal": "2.5"}},)"
                   R"("d": {"$date": {"$numberLong": "86400500"}},)"
                   R"("_id": {"$oid": "f"}})"),
            R"({"id": "f", "a": [1, null], "b": {"c": 2.5}, )"
            R"("d": "1970-01-02T00:00:00.5Z"})");
}

TEST(JsonTest, OtherRecordsKeepObjectsThatLookLikeWrappers) {
  const std::string json = R"({"id": "a", "ref": {"$oid": "64b7"}})";
  EXPECT_EQ(Loaded(json), json);
}

TEST(JsonTest, AnyOtherObjectIsNoId) {
  EXPECT_THAT(Loaded(R"({"_id": {"a": "b"}})"), HasSubstr("--id-field"));
  EXPECT_THAT(Loaded(R"({"id": {"a": "b"}})"), HasSubstr("must be a string"));
}

TEST(JsonTest, MissingValuesAsPythonWritesThem) {
  for (const char* word : {"null", "NaN", "Infinity", "-Infinity"}) {
    EXPECT_EQ(
        Loaded(absl::StrCat(R"({"id": "a", "title": )", word, R"(, "text": )",
                            word, R"(, "x": [)", word, "]}")),
        R"({"id": "a", "x": [null]})");
    EXPECT_THAT(Loaded(absl::StrCat(R"({"id": )", word, "}")),
                HasSubstr("has no \"id\""));
  }
}

TEST(JsonTest, NumbersAreTextAsTheyWereWritten) {
  EXPECT_EQ(Loaded(R"({"id": 1, "title": 2001, "text": 1.50})"),
            R"({"id": "1", "title": "2001", "text": "1.50"})");
}

TEST(JsonTest, ASingleValueOfInfinityIsNotJson) {
  EXPECT_FALSE(JsonParser().Value("Infinity").ok());
}

TEST(JsonTest, LoneSurrogatesAreReplacedAndCounted) {
  const Outcome read = Read("x.jsonl", R"({"id": 1, "text": "cut \ud83d"}
{"id": 2, "text": "\uDE00\ud83d\ud83d\ude00\ud83d\n"}
{"id": 3, "text": "\\ud83d \ud83d\ude00"})");
  EXPECT_THAT(read.texts,
              ElementsAre("cut \uFFFD", "\uFFFD\uFFFD😀\uFFFD\n", "\\ud83d 😀"));
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("U+FFFD in 2 records")));
}

TEST(JsonTest, AFieldThatNoRecordHasDrawsAWarning) {
  ReadOptions options;
  options.text_fields = {"titel", "body"};
  const Outcome read = Read(
      "x.jsonl", "{\"id\": 1, \"title\": \"t\"}\n{\"id\": 2, \"body\": \"b\"}",
      options);
  EXPECT_THAT(read.warnings,
              ElementsAre(AllOf(HasSubstr(R"("titel", which --text-field)"),
                                HasSubstr(R"("id", "title", "body")"))));
}

TEST(JsonTest, SoDoesTheIdFieldOfQueries) {
  ReadOptions options;
  options.queries = true;
  options.id_field = "qid";
  EXPECT_THAT(Read("q.jsonl", R"({"text": "a"})", options).warnings,
              ElementsAre(HasSubstr("--id-field")));
}

TEST(JsonTest, OneFieldMayBeTheIdAndTheText) {
  ReadOptions options;
  options.id_field = "q";
  options.text_fields = {"q"};
  EXPECT_EQ(Loaded(R"({"q": "a"})", options), R"({"id": "a", "text": "a"})");
}

TEST(JsonTest, AsTextKeepsANumbersSpelling) {
  ReadOptions options;
  options.as_text = {"v"};
  EXPECT_EQ(Loaded(R"({"id": "a", "v": 1.10})", options),
            R"({"id": "a", "v": "1.10"})");
}

TEST(JsonTest, ABadElementOfAnArrayFailsAloneByItsLine) {
  const Outcome read = Read("x.json", R"([{"id": "]\"\\"},
 {"id": tru},
 {"id": "c"}])");
  EXPECT_THAT(read.ids, ElementsAre("]\"\\", "c"));
  EXPECT_THAT(read.failures, ElementsAre(StartsWith("x.json:2: ")));
}

TEST(JsonTest, AnArrayThatIsCutShortIsReported) {
  EXPECT_THAT(Read("x.json", R"([{"id": "a"}, {"id")").failures,
              ElementsAre(HasSubstr("cut short")));
}

TEST(JsonTest, OutputKeepsItsSpelling) {
  const std::string json =
      R"({"id": "\u000d\u007f\u202e\"é", "vectors": [[0.1, 2.0]], )"
      R"("weights": [3], "big": 123456789012345678901, "x": 1e+100})";
  EXPECT_EQ(Loaded(json), json);
}

}  // namespace
}  // namespace barrow
